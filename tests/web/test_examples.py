from jsonschema import Draft202012Validator

from app.web.openapi import examples


def test_every_json_body_has_an_example_and_each_example_fits_its_schema(client):
    document = client.get("/openapi.json").json()
    schemas = document["components"]["schemas"]
    bodies = {
        schema["$ref"].rpartition("/")[2]
        for path in document["paths"].values()
        for operation in path.values()
        if (body := operation.get("requestBody", {}).get("content", {}).get("application/json"))
        # A body that may be left out is its schema or null.
        for schema in body["schema"].get("anyOf", [body["schema"]])[:1]
    }
    shown = {name for name, schema in schemas.items() if "examples" in schema}

    assert len(bodies) > 20
    assert bodies - shown == set(), "see app/web/examples.json"
    assert examples().keys() <= {name.removesuffix("-Input") for name in shown}
    for name in shown:
        whole = schemas[name] | {"components": document["components"]}
        validator = Draft202012Validator(whole, format_checker=Draft202012Validator.FORMAT_CHECKER)
        validator.validate(schemas[name]["examples"][0])
