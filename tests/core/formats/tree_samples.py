"""One invented tree in each program's format: TOP = (two of A, B, C) or (D and not A)."""

import io
import zipfile

from app.core.risk.analysis import AnalysisOptions, analyze

A, B, C, D = 0.1, 0.2, 0.3, 0.4
EXACT = A * B + A * C + B * C - 2 * A * B * C + D * (1 - A) * (1 - B * C)

FTAP = """**CHAR32
TOP + VOTE G/2
VOTE 2 A B
   C
G/2 * D -A
ENDTREE
PROCESS TOP
IMPORT
   1.000000E-01 A
   2.000000E-01 B
   3.000000E-01 C
   4.000000E-01 D
*XEQ
"""

LOGIC = """PLANE, TOP =
TOP   OR  VOTE G2
G2    AND D /A
VOTE  TRAN
^EOS
PLANE, VOTE =
VOTE  2/3 A B
VOTE  CONT C
^EOS
"""

# Static Galileo has no negation.
GALILEO = """// Invented
toplevel "TOP";
"TOP" or "Vote gate" D;
"Vote gate" 2of3 "A" "B"
    "C"; /* a
comment */
"A" prob=.1;
"B" prob = 0.2 dorm=0;
"C" prob=3e-1;
D lambda=0.5 dorm=1;
"""


def event_row(name, kind, probability=1, rate=0, tau=0, mission=0, calculated="", init=""):
    figures = f"{probability}, {rate}, {tau}, {mission}, {init}, , 0, {calculated}"
    return f"{name} , {kind}, , , 0, {figures}, Y, RANDOM, CD, PLANE\n"


def event_data(*rows):
    return "*Saphire 8\nPLANE =\n* Name ,FdT,UdC,UdT,UdValue,Prob,Lambda\n" + "".join(rows)


EVENT_DATA = event_data(
    *(event_row(name, 1, p) for name, p in {"A": A, "B": B, "C": C, "D": D, "VOTE": 1}.items())
)
DESCRIPTIONS = "PLANE=\n* Name, Description, Project\nA, Pump, left, PLANE\nG2, Backup, PLANE\n"


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member, compression)
    return content.getvalue()


def result_of(model, top=None, **options):
    return analyze(model, AnalysisOptions(top=top, limit=1, **options))[0]
