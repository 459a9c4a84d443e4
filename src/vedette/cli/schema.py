def schema() -> None:
    """Print the scenario format's JSON Schema, for editors."""
    from vedette.scenario.schema import json_schema

    print(json_schema(), end="")
