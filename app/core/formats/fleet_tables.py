"""Defines the columns, aliases and keywords of the tables that describe a fleet and its log."""

from dataclasses import replace

from app.core.formats.cells import CodeList, boolean, code, keyword, reason_or_no, text
from app.core.formats.dates import calendar_date, date_or_no
from app.core.formats.layout import CellParser, Column, ColumnContext, Layout
from app.core.formats.lists import PART_NUMBERS, POSITIONS
from app.core.formats.numbers import Quantity, fraction, hours, whole_number

_KIND = keyword(
    {
        "scheduled": (
            "s",
            "sched",
            "sch",
            "planned",
            "programada",
            "programado",
            "prog",
            "planejada",
            "preventiva",
        ),
        "unscheduled": (
            "u",
            "unsched",
            "unsch",
            "unplanned",
            "não programada",
            "não programado",
            "np",
            "não planejada",
            "corretiva",
            "non scheduled",
        ),
    }
)
_FINDING = keyword(
    {
        "pending": ("pendente", "em análise", "aguardando", "awaiting"),
        "confirmed": (
            "ft",
            "failed",
            "fault confirmed",
            "confirmada",
            "confirmado",
            "falha confirmada",
            "com falha",
            "confirmed failure",
            "fault found",
        ),
        "no_fault_found": (
            "nff",
            "nt",
            "ntf",
            "no fault",
            "no trouble found",
            "sem falha",
            "sem defeito",
            "falha não encontrada",
            "não confirmada",
            "não confirmado",
            "no failure found",
        ),
    }
)
_RATE_METHOD = keyword(
    {
        "design": ("projeto",),
        "mtbf": (),
        "mtbur": (),
        "weibull": (),
        "power_law": ("crow amsaa", "lei de potência"),
        "bayes": ("bayesian", "bayesiano"),
    }
)
_SEVERITY = keyword(
    {
        "catastrophic": ("1", "1 catastrophic", "catastrófica", "catastrófico"),
        "critical": (
            "2",
            "2 critical",
            "hazardous",
            "hazardous/severe-major",
            "crítica",
            "perigosa",
        ),
        "marginal": ("3", "3 marginal", "major", "maior"),
        "negligible": ("4", "4 negligible", "minor", "desprezível", "menor"),
    }
)


def _severity(context: ColumnContext) -> CellParser:
    """Return a parser for severities. It also reads 2.0, which data frames write for 2."""
    as_code, as_word = code(context), _SEVERITY(context)
    return lambda cell: as_word(as_code(cell) or "")


_AIRCRAFT = Column(
    "aircraft",
    code,
    (
        "registration",
        "reg",
        "tail",
        "tail number",
        "aeronave",
        "matrícula",
        "prefixo",
        "a/c",
        "tail no",
        "aircraft registration",
    ),
    required=True,
)
_COMPONENT = Column(
    "component", code, ("component code", "componente", "código do componente"), required=True
)
_POSITION = Column("position", code, ("pos", "cpi", "posição"))
WORK_ORDER = Column(
    "work_order",
    code,
    (
        *(
            f"{job} {suffix}"
            for job in ("work order", "wo", "job", "job card", "work card", "work package")
            for suffix in ("", "no", "nr", "num", "number", "id", "ref", "reference")
        ),
        "work order or other reference",
        "ordem de serviço",
        "ordem de trabalho",
        "os",
    ),
)

_FAILURE_COLUMNS = (
    _AIRCRAFT,
    replace(_COMPONENT, required=False),
    Column(
        "part_number", code, ("pn", "part no", "mpn", "pn off", "número da peça", "código da peça")
    ),
    _POSITION,
    Column("external_id", code, ("id externo",)),
    Column(
        "aircraft_hours",
        hours,
        ("airframe hours", "cth", "a/c hours", "horas da aeronave", "horas de célula"),
    ),
    Column("unit_hours", hours, ("ott", "unit tsn", "horas da unidade", "horas do componente")),
    Column("reason", text, ("rmt", "motivo", "removal reason", "motivo da remoção", "causa")),
    WORK_ORDER,
    Column("void_reason", reason_or_no),
)
_COMPONENT_OR_PART = (("component", "part_number"),)

_LAYOUTS = (
    Layout(
        "aircraft",
        (
            _AIRCRAFT,
            Column(
                "serial_number",
                code,
                ("serial", "serial no", "sn", "msn", "ain", "número de série", "n/s"),
            ),
            Column(
                "entry_into_service",
                calendar_date,
                ("eis", "entry into service date", "entrada em serviço", "entrada em operação"),
            ),
            Column(
                "retired",
                date_or_no,
                ("retired on", "retirement date", "desativada em", "data de desativação"),
            ),
            Column("log_start", calendar_date, ("log start date", "início do registro")),
            Column("base", text, ("home base", "base de operação")),
            Column("fleet_log_start", calendar_date),
        ),
    ),
    Layout(
        "components",
        (
            _COMPONENT,
            Column("name", text, ("description", "nome", "descrição")),
            Column(
                "part_numbers",
                CodeList(PART_NUMBERS),
                ("part number", "pn", "part no", "mpn", "número da peça", "números de peça"),
            ),
            Column(
                "positions",
                CodeList(POSITIONS),
                ("position", "posições", "posição"),
                counted_by="quantity",
            ),
            Column("quantity", whole_number, ("qty", "qpa", "quantidade", "qtd", "qtde")),
            Column("rate_method", _RATE_METHOD, ("método", "método da taxa")),
            Column("repairable", boolean, ("reparável",)),
            Column("ata", code, ("ata chapter", "capítulo ata")),
            Column("prior_shape", Quantity("a number such as 0.5"), ("forma da priori",)),
            Column("retired_because", reason_or_no),
        ),
    ),
    Layout(
        "links",
        (
            Column("tree", code, ("tree code", "árvore"), required=True),
            Column("event", code, ("basic event", "evento", "evento básico"), required=True),
            _COMPONENT,
            _POSITION,
            Column("mode_ratio", fraction, ("failure mode ratio", "razão de modo de falha")),
            Column("at_risk_time_only", boolean),
        ),
    ),
    Layout(
        "utilization",
        (
            _AIRCRAFT,
            Column(
                "date", calendar_date, ("reading date", "data", "data da leitura"), required=True
            ),
            Column(
                "total_hours",
                hours,
                ("cumulative hours", "cth", "horas totais", "horas acumuladas", "total de horas"),
            ),
            Column("hours", hours, ("hours flown", "horas", "horas voadas")),
            Column(
                "total_cycles",
                whole_number,
                (
                    "cumulative cycles",
                    "cty",
                    "ciclos totais",
                    "ciclos acumulados",
                    "total de ciclos",
                ),
            ),
            Column("external_id", code),
        ),
        one_of=(("total_hours", "hours"),),
    ),
    Layout(
        "removals",
        (
            *_FAILURE_COLUMNS,
            Column(
                "date",
                calendar_date,
                (
                    "removal date",
                    "red",
                    "data",
                    "date removed",
                    "data da remoção",
                    "data de remoção",
                ),
                required=True,
            ),
            Column(
                "kind",
                _KIND,
                ("removal type", "tty", "tipo", "tipo de remoção", "tipo da remoção"),
                required=True,
            ),
            Column(
                "finding",
                _FINDING,
                ("shop finding", "ffc", "laudo", "laudo da oficina", "constatação"),
            ),
            Column(
                "serial_off",
                code,
                ("sn off", "ser", "serial number off", "sn removido", "série removida"),
            ),
            Column(
                "serial_on", code, ("sn on", "serial number on", "sn instalado", "série instalada")
            ),
        ),
        one_of=_COMPONENT_OR_PART,
    ),
    Layout(
        "failures",
        (
            *_FAILURE_COLUMNS,
            Column("date", calendar_date, ("failure date", "data", "data da falha"), required=True),
        ),
        one_of=_COMPONENT_OR_PART,
    ),
    Layout(
        "conditions",
        (
            Column(
                "code",
                code,
                ("condition code", "failure condition id", "fc id", "fha ref", "código"),
                required=True,
            ),
            Column("name", text, ("failure condition", "condition", "condição de falha", "nome")),
            Column("severity", _severity, ("882e severity", "severity category", "severidade")),
            Column("ac_severity", _severity, ("ac 25.1309", "classification", "classificação")),
            Column("system", text, ("sistema",)),
            Column("function", text, ("função",)),
            Column("flight_phase", text, ("phase", "phase of flight", "fase", "fase de voo")),
            Column("effects", text, ("effect", "failure effects", "efeito", "efeitos")),
            Column("phase_limited", boolean),
        ),
        one_of=(("severity", "ac_severity"),),
    ),
)

FLEET_TABLES: dict[str, Layout] = {layout.name: layout for layout in _LAYOUTS}
