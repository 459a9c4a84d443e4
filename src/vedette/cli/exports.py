"""The files that `solve` and `place` write for an installer and an architect."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from vedette.game.plan import Plan
    from vedette.loading.site_game import SiteGame
    from vedette.placement.added import Added

Sheet = Annotated[
    Path | None, Option(metavar="FILE", help="Write the camera schedule: .xlsx or .csv.")
]
Dxf = Annotated[
    Path | None, Option(metavar="FILE", help="Draw the cameras and their views as DXF layers.")
]


def require_possible(game: "SiteGame", sheet: Path | None, dxf: Path | None) -> None:
    """Refuse what cannot be exported, before the slow work."""
    if sheet is not None:
        from vedette.reporting.spreadsheet import require_sheet_name

        require_sheet_name(sheet)
    if dxf is not None:
        from vedette.reporting.dxf_overlay import require_dxf

        require_dxf(game, dxf)


def save(
    game: "SiteGame",
    plan: "Plan",
    sheet: Path | None,
    dxf: Path | None,
    added: Sequence["Added"] = (),
) -> None:
    """Write those that are asked for. `added` are a placement's new cameras."""
    if sheet is not None:
        from vedette.reporting.camera_schedule import camera_schedule
        from vedette.reporting.spreadsheet import save_sheet

        save_sheet(camera_schedule(game, plan, added), sheet)
    if dxf is not None:
        from vedette.reporting.dxf_overlay import save_dxf

        save_dxf(game, plan, dxf)
