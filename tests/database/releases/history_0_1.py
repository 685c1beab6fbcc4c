"""Reads assessments as 0.1.0 stored them, so that the migration can be checked against a dump.

A series had the documents of its first assessment. Each assessment had the numbers in which it
differs, taken depth first with sorted keys: pairs of signed LEB128 integers, which say how many
numbers to skip and what to add to the 64 bits of the next.
"""

import struct
from datetime import date
from itertools import repeat

from app.core.risk.assessment_inputs import AssessmentInputs
from app.core.risk.assessment_result import AircraftVerdict
from tests.support.sql_history import read_with_sql

OLD_TABLES = {
    "assessment_series": """
        series_id bigint, tree_id bigint, plan_id bigint, as_of date, software_version text,
        node_budget bigint, basis text, cell text, risk text, breach boolean,
        first_inputs jsonb, first_worst_aircraft jsonb
    """,
    "assessments": """
        id bigint, series_id bigint, created_at timestamptz, log_position bigint,
        probability float8, lower_bound float8, input_changes bytea, worst_aircraft_changes bytea
    """,
}
UNCHANGED = """
    a.id, created_at, log_position, probability, lower_bound,
    tree_id, plan_id, as_of, software_version, node_budget, basis, cell, risk, breach
"""


def lost_assessments(connection, archive):
    """Count the dump's assessments that the database lacks, or has with another value."""
    for name, columns in OLD_TABLES.items():
        connection.execute(f"CREATE TEMP TABLE old_{name} ({columns})")
        with connection.cursor().copy(f"COPY old_{name} FROM STDIN") as copy:
            copy.write(archive.read(f"{name}.tsv"))
    old = "old_assessments a JOIN old_assessment_series USING (series_id)"
    new = "assessments a JOIN assessment_series s ON s.id = series_id"
    changed = f"SELECT {UNCHANGED} FROM {old} EXCEPT SELECT {UNCHANGED} FROM {new}"
    lost = {row[0] for row in connection.execute(changed)}
    documents = "id, first_inputs, input_changes, first_worst_aircraft, worst_aircraft_changes"
    rows = connection.execute(f"SELECT {documents} FROM {old}").fetchall()
    assert rows
    for key, *stored in (row for row in rows if row[0] not in lost):
        inputs, aircraft = read_inputs(*stored[:2]), read_aircraft(*stored[2:])
        then = (
            AssessmentInputs.model_validate(inputs).model_dump(),
            aircraft and AircraftVerdict.model_validate(aircraft),
            inputs["fleet_hours"],
        )
        inputs_now, _, aircraft_now = read_with_sql(connection, key)
        hours = "SELECT coalesce(fleet_hours, 0) FROM assessments WHERE id = %s"
        if then != (inputs_now, aircraft_now, *connection.execute(hours, [key]).fetchone()):
            lost.add(key)
    return len(lost)


def with_changes(first, changes):
    def steps():
        integers = read_integers(changes)
        for skipped, step in zip(integers, integers, strict=True):
            yield from repeat(0, skipped)
            yield step

    def changed(value):
        if type(value) in (int, float):
            [bits] = struct.unpack("<q", struct.pack("<d", value))
            return struct.unpack("<d", struct.pack("<q", bits + next(remaining, 0)))[0]
        if isinstance(value, dict):
            return {key: changed(value[key]) for key in sorted(value)}
        return list(map(changed, value)) if isinstance(value, list) else value

    remaining = steps()
    return changed(first)


def read_integers(written):
    integer = shift = 0
    for byte in written:
        integer |= (byte & 127) << shift
        shift += 7
        if byte < 128:
            yield integer - (1 << shift) if byte & 64 else integer
            integer = shift = 0


def read_inputs(first, changes):
    inputs = with_changes(first, changes)
    for rate in inputs.get("rates", {}).values():
        if "units" in rate:
            rate["unit_hours"] = rate.pop("units") * inputs["fleet_hours"]
        if rate.get("rate") == "counted":
            rate["rate"] = rate["count"] / rate["unit_hours"]
        if "most_failures" in rate:
            rate["upper_bound"] = rate.pop("most_failures") / rate["unit_hours"]
        if "note_parts" in rate:
            rate["notes"] = [
                "".join(part if isinstance(part, str) else str(int(part)) for part in parts)
                for parts in rate.pop("note_parts")
            ]
    return inputs


def read_aircraft(first, changes):
    aircraft = with_changes(first, changes)
    if aircraft and (day := aircraft.pop("crossing_day")):
        aircraft["crosses_on"] = date.fromordinal(int(day))
    return aircraft
