"""The largest square, as a bar."""


def draw(rows, axes):
    axes.bar(["largest"], rows["largest"], label=rows.attrs["units"]["largest"])
