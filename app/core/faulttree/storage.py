"""Stores compiled diagrams as bytes: a signature, then a compressed JSON line and node arrays."""

import json
import zlib

import numpy as np

from app.core.faulttree.diagram import Diagram
from app.core.faulttree.results import CompiledFormatError

# Change the number whenever the layout or the meaning of a diagram changes.
SIGNATURE = b"cutwatch diagrams 1\n"
_CELL = np.dtype("<i4")


def pack(top: str, events: tuple[str, ...], bdd: Diagram, zbdd: Diagram) -> bytes:
    header = {"top": top, "events": events, "roots": [bdd.root, zbdd.root], "split": len(bdd.nodes)}
    nodes = np.concatenate([bdd.nodes, zbdd.nodes], dtype=_CELL)
    return SIGNATURE + zlib.compress(json.dumps(header).encode() + b"\n" + nodes.tobytes(), level=1)


def unpack(data: bytes) -> tuple[str, tuple[str, ...], Diagram, Diagram]:
    if data[: len(SIGNATURE)] != SIGNATURE:
        raise CompiledFormatError("The stored diagrams are in another version's format.")
    damaged = CompiledFormatError("The stored diagrams are damaged.")
    try:
        line, _, cells = zlib.decompress(data[len(SIGNATURE) :]).partition(b"\n")
        header = json.loads(line)
        top, events = header["top"], tuple(header["events"])
        nodes = np.frombuffer(cells, _CELL).astype(np.int32).reshape(-1, 3)
        bdd, zbdd = (
            Diagram(len(events), rows, root)
            for rows, root in zip(np.split(nodes, [header["split"]]), header["roots"], strict=True)
        )
    except (zlib.error, ValueError, KeyError, TypeError) as error:
        raise damaged from error
    if not (bdd.is_sound() and zbdd.is_sound()):
        raise damaged
    return top, events, bdd, zbdd
