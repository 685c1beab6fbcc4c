"""The tables that describe a fleet and its log."""

from dataclasses import replace

from app.formats.cells import boolean, code, code_list, keyword, text
from app.formats.dates import calendar_date, date_or_no
from app.formats.layout import Column, Layout
from app.formats.numbers import fraction, hours, whole_number

_KIND = keyword(
    {
        "scheduled": ("s", "sched", "sch", "planned", "programada"),
        "unscheduled": ("u", "unsched", "unsch", "unplanned", "não programada"),
    }
)
_FINDING = keyword(
    {
        "pending": ("pendente",),
        "confirmed": ("ft", "failed", "fault confirmed", "confirmada", "confirmado"),
        "no_fault_found": ("nff", "nt", "ntf", "no fault", "no trouble found", "sem falha"),
    }
)
_RATE_METHOD = keyword(
    {
        "design": (),
        "mtbf": (),
        "mtbur": (),
        "weibull": (),
        "power_law": ("crow amsaa",),
        "bayes": ("bayesian",),
    }
)

_AIRCRAFT = Column(
    "aircraft", code, ("registration", "reg", "tail", "tail number", "aeronave"), required=True
)
_COMPONENT = Column("component", code, ("component code", "componente"), required=True)
_POSITION = Column("position", code, ("pos", "cpi", "posição"))

_FAILURE_COLUMNS = (
    _AIRCRAFT,
    replace(_COMPONENT, required=False),
    Column("part_number", code, ("pn", "part no", "mpn")),
    _POSITION,
    Column("external_id", code),
    Column("aircraft_hours", hours, ("airframe hours", "cth")),
    Column("unit_hours", hours, ("ott",)),
    Column("reason", text, ("rmt", "motivo")),
)
_COMPONENT_OR_PART = (("component", "part_number"),)

_LAYOUTS = (
    Layout(
        "aircraft",
        (
            _AIRCRAFT,
            Column("serial_number", code, ("serial", "serial no", "sn", "msn", "ain")),
            Column("entry_into_service", calendar_date, ("eis", "entry into service date")),
            Column("retired", date_or_no, ("retired on", "retirement date")),
            Column("log_start", calendar_date, ("log start date",)),
            Column("base", text, ("home base",)),
        ),
    ),
    Layout(
        "components",
        (
            _COMPONENT,
            Column("name", text, ("description", "nome")),
            Column("part_numbers", code_list, ("part number", "pn", "part no", "mpn")),
            Column("positions", code_list, ("position", "posições")),
            Column("quantity", whole_number, ("qty", "qpa", "quantidade")),
            Column("rate_method", _RATE_METHOD),
            Column("repairable", boolean, ("reparável",)),
            Column("ata", code, ("ata chapter",)),
        ),
    ),
    Layout(
        "links",
        (
            Column("tree", code, ("tree code", "árvore"), required=True),
            Column("event", code, ("basic event", "evento"), required=True),
            _COMPONENT,
            _POSITION,
            Column("mode_ratio", fraction, ("failure mode ratio",)),
        ),
    ),
    Layout(
        "utilization",
        (
            _AIRCRAFT,
            Column("date", calendar_date, ("reading date", "data"), required=True),
            Column("total_hours", hours, ("cumulative hours", "cth", "horas totais")),
            Column("hours", hours, ("hours flown", "horas")),
            Column("total_cycles", whole_number, ("cumulative cycles", "cty", "ciclos totais")),
        ),
        one_of=(("total_hours", "hours"),),
    ),
    Layout(
        "removals",
        (
            *_FAILURE_COLUMNS,
            Column("date", calendar_date, ("removal date", "red", "data"), required=True),
            Column("kind", _KIND, ("removal type", "tty", "tipo"), required=True),
            Column("finding", _FINDING, ("shop finding", "ffc")),
            Column("serial_off", code, ("sn off", "ser")),
            Column("serial_on", code, ("sn on",)),
        ),
        one_of=_COMPONENT_OR_PART,
    ),
    Layout(
        "failures",
        (*_FAILURE_COLUMNS, Column("date", calendar_date, ("failure date", "data"), required=True)),
        one_of=_COMPONENT_OR_PART,
    ),
)

FLEET_TABLES: dict[str, Layout] = {layout.name: layout for layout in _LAYOUTS}
