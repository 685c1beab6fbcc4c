"""Short ways to write Open-PSA XML."""

A, B = '<basic-event name="A"/>', '<event name="B"/>'


def model(*definitions):
    lines = "\n".join(definitions)
    return f'<opsa-mef><define-fault-tree name="F">\n{lines}</define-fault-tree></opsa-mef>'


def gate(formula, name="T"):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def event(expression):
    return f'<define-basic-event name="A">{expression}</define-basic-event>'


TIME = "<system-mission-time/>"


def op(tag, *arguments):
    """A number among the arguments becomes a <float>."""
    return f"<{tag}>{''.join(map(number, arguments))}</{tag}>"


def number(value):
    return value if isinstance(value, str) else f'<float value="{value}"/>'


def parameter(name, expression, unit=""):
    return f'<define-parameter name="{name}" unit="{unit}">{number(expression)}</define-parameter>'


def use(name):
    return f'<parameter name="{name}"/>'
