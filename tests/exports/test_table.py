from app.core.risk.assessment_result import TopVerdict
from app.exports.table import Table, verdict_columns


def test_a_bound_is_marked_and_a_missing_figure_is_not_called_exact():
    exact = TopVerdict(probability=1e-9, cell="1<E", risk="low", breach=False)
    bounded = exact.model_copy(update={"lower_bound": 0.0})

    table = Table.of_items([exact, bounded, None], verdict_columns())

    column = table.headings.index("is_upper_bound")
    assert [row[column] for row in table.rows] == [False, True, None]
