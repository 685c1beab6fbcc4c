from concurrent.futures import ThreadPoolExecutor

from tests.support.fleet_api import PAIR, ok

LOG = "/fleets/F/log-removal"
FORM = {"aircraft": "N2", "component": "v-1", "date": "2025-05-01", "kind": "unscheduled"}


def test_one_form_is_one_record_until_it_is_altered(client, fleet, sign_in):
    post = sign_in("maintenance")
    with ThreadPoolExecutor(4) as pool:
        pages = list(pool.map(lambda _: post(LOG, **FORM, form_key="k"), range(4)))
    assert all("Saved." in page.text and "sent before" not in page.text for page in pages)
    (saved,) = fleet.get("removals")["items"]
    assert (saved["component"], saved["part_number"], saved["position"]) == ("VALVE", "V-1", "1")
    assert "Already logged?" in client.get(LOG, params=FORM).text

    altered = post(LOG, **FORM, form_key="k", aircraft_hours="330,5")
    assert "sent before with other values" in altered.text
    assert [each["aircraft_hours"] for each in fleet.get("removals")["items"]] == [None, 330.5]

    ok(fleet.remove(aircraft="N1"))
    assert 'value="N2" id="field-aircraft"' in client.get(LOG).text


def test_hints_and_suggestions_come_from_what_is_on_record(client, fleet, sign_in):
    sign_in("maintenance")
    ok(fleet.remove(position="L", serial_on="OLD"))
    ok(fleet.remove(position="L", serial_on="NEW", date="2026-02-01", aircraft_hours=1100))

    def page(**changes):
        asked = {"aircraft": "n1", "component": "PUMP", "position": "L"} | changes
        return client.get(LOG, params=asked).text

    assert "Last known: 1,100 h on 2026-02-01" in page()
    assert "On record: NEW" in page()
    assert "On record: OLD" in page(date="2025-07-01")
    assert "On record" not in page(position="R")
    assert 'value="1100' not in page(aircraft_hours="1100")

    def suggested(what, text):
        found = ok(client.get(f"/fleets/F/suggest/{what}", params={"text": text}))
        return [each["value"] for each in found]

    ok(fleet.load("aircraft", "aircraft\n" + "\n".join(f"D-N{n}" for n in range(20))))
    assert suggested("aircraft", "n")[:3] == ["N1", "N2", "D-N0"]
    assert len(suggested("aircraft", "")) == 8
    assert suggested("aircraft", "%") == []
    assert suggested("components", "p1") == ["P-1"]
    ok(fleet.post("components", component="FAN", name="Cooling fan", part_numbers=["P-1"]))
    assert suggested("components", "p1") == ["FAN", "PUMP"]
    assert suggested("components", "cool") == ["FAN"]


def test_the_lists_filter_and_an_old_page_overwrites_no_finding(client, fleet, sign_in):
    post = sign_in("maintenance")
    valve = ok(fleet.remove(component="VALVE", date="2025-09-01"))["id"]
    pump = ok(fleet.remove())["id"]

    waiting = client.get("/fleets/F/findings").text
    assert waiting.index("PUMP on") < waiting.index("feeds T") < waiting.index("VALVE on")
    assert waiting.count("feeds T") == 1
    assert "PUMP on" not in client.get("/fleets/F/findings?component=V-1").text

    ok(fleet.patch(f"removals/{pump}", finding="confirmed"))
    late = post(f"/fleets/F/findings/{pump}", was="pending", finding="no_fault_found")
    assert late.status_code == 409
    assert fleet.get(f"removals/{pump}")["finding"] == "confirmed"

    for query in ("aircraft=&since=2025-08-01", "component=V-1", "finding=pending&void=false"):
        listed = client.get(f"/fleets/F/removals?{query}").text
        assert [f'removals/{each}"' in listed for each in (valve, pump)] == [True, False], query
    assert client.get("/fleets/F/removals?since=soon").status_code == 422


def test_first_use_names_what_is_missing_and_who_can_supply_it(client, fleet, sign_in, new_fleet):
    sign_in("viewer")
    ok(fleet.upload("BLANK", PAIR.replace("1e-5,1 h", ",")))
    ok(fleet.post("aircraft", aircraft="N3"))
    event = '<define-basic-event name="{}"><float value="0.1"/></define-basic-event>'
    xml = (
        '<opsa-mef><define-fault-tree name="X"><define-gate name="G"><or><basic-event name="A"/>'
        '<basic-event name="B"/></or></define-gate>'
        f"{event.format('A')}{event.format('B')}</define-fault-tree></opsa-mef>"
    )
    timed = '<exponential><float value="1e-6"/><system-mission-time/></exponential>'
    ok(fleet.upload("XML", xml.replace('<float value="0.1"/>', timed), name="tree.xml"))
    fleet.work()

    steps = client.get("/fleets/F").text.split('id="first-use"')[1].split("</details>")[0]
    for gap in (
        "BLANK: ",
        "T: 1 critical event has no component.",
        "1 aircraft has no hours: N3.",
        "No removal is logged.",
        "An engineer can do this.",
        "Maintenance or an engineer can do this.",
    ):
        assert gap in steps
    # Its events are exposed for one flight, so the mission time decides nothing.
    assert "mission time" not in steps
    assert "href" not in steps

    rigs = new_fleet("RIGS", risk_profile="882e-equipment")
    ok(rigs.upload("XML", xml.replace('<float value="0.1"/>', timed), name="tree.xml"))
    rigs.work()
    assert "XML: the mission time of 8,760 h is not confirmed" in client.get("/fleets/RIGS").text


def test_hours_with_a_digit_too_many_are_refused(fleet, sign_in):
    post = sign_in("maintenance")
    reading = {"aircraft": "N1", "date": "2026-01-10"}
    assert post("/fleets/F/log-hours", **reading, total_hours="10500").status_code == 422
    corrected = post("/fleets/F/log-hours", **reading, total_hours="1050:00")
    assert corrected.url.path == "/fleets/F/aircraft/N1"
