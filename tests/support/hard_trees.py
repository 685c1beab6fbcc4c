import random


def tangled_table(events=300, cut_sets=600):
    """Random cut sets that overlap everywhere, so that no order keeps the diagram small."""
    chance = random.Random(1)
    rows = [
        f"{number},E{event},0.001"
        for number in range(cut_sets)
        for event in chance.sample(range(events), 3)
    ]
    return "\n".join(["cut_set,event,probability", *rows])
