"""What a stored POD model holds, for people to read."""

from collections.abc import Iterator

from windbook.solvers.base.files import InputFile
from windbook.solvers.wind.pod.model_file import Decomposition, read_direction, read_header

_REPORTED_MODES = (1, 2, 3, 5, 10, 20)


def directions(model: InputFile) -> Iterator[Decomposition]:
    return (read_direction(model, number) for number in range(len(read_header(model).tested)))


def describe(model: InputFile) -> str:
    """Its levels, directions and modes, and the frequencies that it resolves."""
    header, first = read_header(model), read_direction(model, 0)
    height = f", {header.height:.4g} m high" if header.height else ""
    levels = f"{len(header.elevations)} level{'s' * (len(header.elevations) > 1)}"
    return (
        f"POD model: {'base moments' if header.of_moments else levels}{height}; "
        f"directions {', '.join(f'{test.direction:g}' for test in header.tested)}; "
        f"{first.modes.shape[1]} modes; {len(model.read()) / 1e6:.3g} MB\n"
        f"at {header.speed:g} m/s it resolves {first.bin_width:.3g} Hz and reaches "
        f"{first.bin_width * (len(first.modes) - 1):.3g} Hz; both grow in proportion to the speed"
    )


def variance_rows(model: InputFile) -> list[dict[str, float]]:
    """By direction and number of modes: the mean variance retained and the lowest STD, in percent."""
    return [
        {
            "direction": part.direction,
            "modes": count,
            "variance_retained": round(100 * float(shares.mean()), 2),
            "lowest_std_retained": round(100 * float(shares.min()) ** 0.5, 2),
        }
        for part in directions(model)
        for count, shares in enumerate(part.variance_shares(), 1)
        if count in (*_REPORTED_MODES, part.modes.shape[1])
    ]


def campaign_block(model: InputFile) -> str:
    header = read_header(model)
    return (
        f'[load]\nkind = "pod"\nmodel = "{model.reference[:31]}"\n'
        f"speed = {header.speed:g}  # m/s at the top, as tested; any speed will do\n"
        f"direction = {header.tested[0].direction:g}\n"
    )
