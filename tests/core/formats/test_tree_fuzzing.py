"""Damaged tree files load or get an InputError, and so does writing what loaded."""

import random

import pytest

from app.core.faulttree.event_model import EventModel
from app.core.formats.openpsa_writer import write_openpsa
from app.core.formats.tree_table_writer import write_tree_table
from app.kit.errors import InputError
from tests.core.formats import tree_samples as samples
from tests.core.formats.reading import tree
from tests.support.expected import EXAMPLES

TABLE = """id,type,inputs,k,probability,rate,exposure,shape,scale,factors
T,or,V W H,,,,,,,
V,atleast,A B W,2,,,,,,
A,basic,,,,1e-3,15 d,,,
B,basic,,,,1e-3,15 d,,,
W,basic,,,,,,2,100,
H,house,,,false,,,,,
Pair,beta-factor,A B,,,,,,,0.1
"""
MODELS = {
    "ftap": [samples.FTAP],
    "galileo": [samples.GALILEO],
    "saphire": [samples.LOGIC, samples.EVENT_DATA, samples.DESCRIPTIONS],
    "saphire laws": [
        "P, T =\nT OR A B C\n^EOS\n",
        samples.event_data(
            *(samples.event_row(n, k, 1, 1e-3, 10, 24) for n, k in zip("ABC", "357", strict=True))
        ),
    ],
    "zip": [samples.zipped({"a": samples.LOGIC, "b": samples.EVENT_DATA})],
    "table": [TABLE],
    "cut sets": ["cut_set,event,rate\n1,A,1e-3\n,B,2e-3\n2,A,\n,C,1e-4\n"],
    "block diagram": [(EXAMPLES / "block-diagrams/bridge.csv").read_bytes()],
    "openpsa": [write_openpsa(tree(TABLE), None, EventModel.EXPONENTIAL, 5).content],
}
ROUNDS = 200
INSERTS = [
    *(bytes([byte]) for byte in b'\0\xff\n\t ,;="*/-<>&0'),
    *(b"1e999", b"1e-320", b"1e308", b"9" * 5000, b"nan", b"^EOS", b"TRAN", "²".encode()),
]


def mutated(content, rng):
    content = content.encode() if isinstance(content, str) else content
    lines, at = content.splitlines(keepends=True), rng.randrange(len(content) + 1)
    line = rng.randrange(len(lines)) if lines else 0
    return rng.choice(
        [
            content[:at],
            content[:at] + content[at + rng.randint(1, 8) :],
            content[:at] + rng.randbytes(1) + content[at + 1 :],
            content[:at] + rng.choice(INSERTS) + content[at + rng.randint(0, 4) :],
            b"".join(lines[:line] + lines[line + 1 :]),
            b"".join(lines[:line] + rng.sample(lines, min(1, len(lines))) + lines[line:]),
        ]
    )


@pytest.mark.parametrize("name", MODELS)
def test_damage_gives_only_input_errors(name):
    rng, refused = random.Random(name), 0
    for _ in range(ROUNDS):
        files = list(MODELS[name])
        for _ in range(rng.randint(1, 2)):
            index = rng.randrange(len(files))
            files[index] = mutated(files[index], rng)
        try:
            model = tree(*files)
            for write in (write_openpsa, write_tree_table):
                write(model, None, EventModel.LINEAR, 2)
        except InputError:
            refused += 1
    assert 0 < refused < ROUNDS
