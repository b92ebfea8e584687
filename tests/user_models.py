"""Formulations as a user would write them."""

from pyscipopt import Model, quicksum


def volumes(instance):
    """Too loose: it knows no shapes."""
    model, box = Model(), instance.container
    packed = [model.addVar(ub=float(item.volume) * (item.length <= box.depth)) for item in instance.items]
    model.addCons(quicksum(packed) <= float(box.volume))
    pairs = zip(instance.items, packed, strict=True)
    model.setObjective(quicksum(float(item.unit_value) * volume for item, volume in pairs), "maximize")
    return model


def columns(instance):
    """Too tight: no piece rests on another. It knows no constraints either."""
    model, box, room, value, parts = Model(), instance.container, 0, 0, []
    for item, whole in zip(instance.items, instance.heights, strict=True):
        count, height = model.addVar(vtype="I"), model.addVar(ub=float(whole))
        model.addCons(height <= float(box.height) * count)
        room += float(item.length) * count
        value += float(item.unit_value * item.length * box.width) * height
        parts.append((count, height))
    model.addCons(room <= float(box.depth))
    model.setObjective(value, "maximize")

    def decode(solved):
        x = 0
        for index, (count, height) in enumerate(parts):
            for _ in range(stacks := round(solved.getVal(count))):
                yield index, x, 0, solved.getVal(height) / stacks
                x += instance.items[index].length

    return model, decode
