import psycopg
from alembic import command
from alembic.config import Config

from app.database.migrate import migrate, unpooled_engine
from app.kit.resources import resource_folder

EARLIER_ROWS = """
INSERT INTO fleets (code, name, average_flight_hours, risk_profile, log_position)
VALUES ('F', 'F', 1, '882e-aircraft', 0);
INSERT INTO trees (fleet_id, code, name, severity, changed_at_position)
VALUES (1, 'T', 'Loss of flow', 'critical', 0);
INSERT INTO tree_revisions (tree_id, number, created_by, top, event_model, mission_time,
    mission_time_confirmed, model, status)
VALUES (1, 1, 'a', 'TOP', 'linear', 1, true, '{}', 'ready');
INSERT INTO plans (tree_id, version, revision_id, created_by, parameters, selection)
VALUES (1, 1, 1, 'a', '{"pareto": 0.8}', '{}'), (1, 2, 1, 'a', '{"pareto": 0.9}', '{}');
INSERT INTO audit_entries (actor, request, action, subject, after)
VALUES ('a', '', 'plan.create', 'fleets/F/trees/T/plan', '{"version": 2, "reason": "Wider"}');
INSERT INTO components (fleet_id, code, part_numbers, positions, rate_method, repairable)
VALUES (1, 'PUMP', '{}', '{1}', 'bayes', false);
INSERT INTO links (tree_id, event, component_id, mode_ratio) VALUES (1, 'A', 1, 1), (1, 'B', 1, 1)
"""


def test_earlier_trees_become_conditions_and_their_plans_gain_methods(empty_database_url):
    config = Config()
    config.set_main_option("script_location", str(resource_folder("migrations")))
    with unpooled_engine(empty_database_url).begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0011")
        connection.exec_driver_sql(EARLIER_ROWS)

    migrate(empty_database_url)

    with psycopg.connect(empty_database_url) as connection:
        conditions = connection.execute(
            "SELECT name, severity FROM trees JOIN failure_conditions c ON c.id = condition_id"
        )
        assert conditions.fetchall() == [("Loss of flow", "critical")]
        plans = connection.execute("SELECT reason, parameters, methods FROM plans ORDER BY version")
        _, old, new = plans.fetchall()
    assert old == ("Wider", {"pareto": 0.9}, None)
    pump = {"component": "PUMP", "rate_method": "bayes", "prior_shape": 0.5}
    assert new[1:] == ({"pareto": 0.9}, {"1": pump})
