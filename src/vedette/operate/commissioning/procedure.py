"""Take each camera through commissioning: log in, calibrate, compare, write and photograph."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from vedette.errors import InputError
from vedette.loading.site_game import SiteGame
from vedette.operate.cameras.camera import CameraFault, Declined, Position
from vedette.operate.cameras.onvif_positions import from_generic, to_generic
from vedette.operate.cameras.preset_record import RecordedPreset
from vedette.operate.cameras.roster import CameraSettings, shared_cameras
from vedette.operate.commissioning.aims import Calibration, CentredLandmark
from vedette.operate.commissioning.ledger import Ledger, identity
from vedette.operate.commissioning.ptz_head import PtzHead, StoredPreset
from vedette.operate.commissioning.results import CameraResult, PresetResult
from vedette.operate.commissioning.scales import NotWorkedOut
from vedette.operate.commissioning.snapshots import NoSnapshot, SnapshotClient
from vedette.operate.commissioning.survey import planned_views, surveyed

FOCUS_SECONDS = 1.0
"""The wait before a snapshot, for the focus and for a picture that lags."""
_CAMERAS_AT_ONCE = 16
_DID_NOT_ARRIVE = "Check its motor and its limits, and that nothing else is steering it."


class Errand(NamedTuple):
    """What is to be done beyond the check."""

    write: bool = False
    snapshots: bool = False
    basic_login: bool = False

    @property
    def may_move(self) -> bool:
        return self.write or self.snapshots


def commission_all(
    game: SiteGame, roster: Sequence[CameraSettings], cameras_file: Path, errand: Errand
) -> list[CameraResult]:
    """Commission the cameras side by side. Whatever goes wrong with one is in its own result."""
    ledger = Ledger(cameras_file)
    twins = {name for finding in shared_cameras(roster) for name in finding.sensors}

    def commission(settings: CameraSettings) -> CameraResult:
        presets = {way: PresetResult(name) for way, name in settings.presets.items()}
        result = CameraResult(settings.sensor, settings.is_fixed, presets=presets)
        try:
            if settings.sensor in twins:
                raise CameraFault("another sensor has this camera too. Mend the cameras file.")
            with closing(PtzHead(settings)) as head:
                head.log_in()
                result.logged_in = True
                if not settings.is_fixed:
                    _Procedure(game, settings, head, ledger, errand, result).carry_out()
        except (CameraFault, InputError) as fault:
            result.problems.append(str(fault))
        except Exception as error:  # Its text may hold the camera's words, or an address.
            result.problems.append(f"its answer could not be read ({type(error).__name__}).")
        return result

    pool = ThreadPoolExecutor(_CAMERAS_AT_ONCE)
    try:
        return list(pool.map(commission, roster))
    finally:
        pool.shutdown(cancel_futures=True)


class _Procedure:
    """The steps for one camera that has presets. They fill in `result` as they go."""

    def __init__(
        self,
        game: SiteGame,
        settings: CameraSettings,
        head: PtzHead,
        ledger: Ledger,
        errand: Errand,
        result: CameraResult,
    ) -> None:
        self._game = game
        self._settings = settings
        self._head = head
        self._ledger = ledger
        self._errand = errand
        self._result = result
        self._sensor = [sensor.name for sensor in game.sensors].index(settings.sensor)
        views = planned_views(game, self._sensor)
        self._views = {way: view for way, view in views.items() if way in settings.presets}
        self._stored = head.stored_presets()
        self._calibration: Calibration | None = None

    def carry_out(self) -> None:
        home = self._head.position() if self._errand.may_move else None
        self._calibrate()
        for way in self._result.presets:
            self._compare(way)
        if self._errand.write:
            self._write_all()
        if self._errand.snapshots:
            self._photograph_all()
        if home and self._head.position() != home:
            with suppress(CameraFault):
                self._head.aim(home)

    def _calibrate(self) -> None:
        result = self._result
        if not self._settings.landmarks:
            text = (
                "it has no `landmarks`, so its presets cannot be aimed, or compared with the map."
            )
            result.cautions.append(text)
            return
        try:
            self._calibration = Calibration(self._centred_landmarks(), self._head.spaces)
            result.cautions += self._calibration.cautions(self._views)
        except (NotWorkedOut, InputError) as reason:
            result.problems.append(str(reason))

    def _centred_landmarks(self) -> list[CentredLandmark]:
        if len(self._settings.landmarks) < 2:
            raise NotWorkedOut("one landmark does not show which way it pans. Add a second.")
        centred = []
        for landmark in self._settings.landmarks:
            on_the_map = surveyed(self._game, self._sensor, landmark)
            found = self._named(landmark.preset)
            if len(found) != 1:
                raise NotWorkedOut(
                    f"it has {len(found) or 'no'} presets named {landmark.preset!r}. Centre the "
                    "camera on that landmark, and save one preset of that name."
                )
            if (position := self._position_of(found[0])) is None:
                raise NotWorkedOut(
                    "it does not say where it points, so its presets must be made by hand. Remove "
                    "its `landmarks`, and check it with --sheet."
                    if self._errand.may_move
                    else "it does not list where its presets point, or lists one place for all. "
                    "Use --sheet, which visits them."
                )
            centred.append(CentredLandmark(on_the_map, position))
        return centred

    def _named(self, name: str) -> list[StoredPreset]:
        return list({p.token: p for p in self._stored if name in (p.token, p.name)}.values())

    def _position_of(self, preset: StoredPreset) -> Position | None:
        """Take the camera's word for where a preset is, or else go and see, if that is allowed."""
        if preset.position is None and self._errand.may_move and self._settings.landmarks:
            return self._head.visit(preset)
        return preset.position

    def _compare(self, way: str) -> None:
        """Judge one orientation's preset, and record where it belongs."""
        name = self._settings.presets[way]
        result = PresetResult(name, written=self._result.presets[way].written)
        self._result.presets[way] = result
        found = self._named(name)
        if not found:
            result.state = "missing"
        elif len(found) > 1:
            result.state, result.detail = "wrong", "Several presets have this name. Keep one."
        elif self._is_shared(way):
            result.state, result.detail = "wrong", "Another orientation has this preset too."
        elif position := self._position_of(found[0]):
            self._judge(way, position, is_listed=found[0].position is not None)

    def _is_shared(self, way: str) -> bool:
        def tokens(name: str) -> set[str]:
            return {preset.token for preset in self._named(name)} or {name}

        presets = self._settings.presets
        return any(tokens(presets[way]) & tokens(presets[o]) for o in presets if o != way)

    def _judge(self, way: str, position: Position, is_listed: bool) -> None:
        result = self._result.presets[way]
        spaces = self._head.spaces
        calibration, view = self._calibration, self._views.get(way)
        entry = self._ledger.entry(self._settings, result.preset)
        belongs = recorded = entry.position and from_generic(entry.position, spaces.in_degrees)
        faults = []
        if calibration and view:
            result.state = "right"
            result.checked = calibration.axes_known(view)
            result.heading = calibration.heading_at(position)
            faults = calibration.faults(view, position)
            if belongs is None or calibration.faults(view, belongs):  # The view is new, or changed.
                belongs = calibration.ideal_position(view) if faults else position
            elif not faults and len(result.checked) == 3:
                belongs = position
            # A run compares the record with the camera's list.
            if is_listed:
                is_new = belongs is not recorded
                generic = to_generic(belongs, spaces.in_degrees) if is_new else entry.position
                new = RecordedPreset(position=generic, made_as=entry.made_as, heading=view.heading)
                self._enter(result.preset, new)
        elif calibration:
            result.detail = "This orientation has no `heading` to compare it with."
        if faults:
            result.state, result.detail = "wrong", f"I{'; '.join(faults)[1:]}."
        elif belongs and not spaces.same(position, belongs):
            result.state = "wrong"
            result.detail = (
                "It is not where it was recorded. If that is meant, delete it from the "
                ".presets.json file."
            )

    def _enter(self, preset: str, entry: RecordedPreset) -> None:
        try:
            self._ledger.enter(self._settings, preset, entry)
        except (InputError, OSError) as error:
            text = f"its presets could not be recorded, so `run` will not know of a change: {error}"
            if self._errand.write:
                raise CameraFault(text) from None
            if text not in self._result.cautions:
                self._result.cautions.append(text)

    def _write_all(self) -> None:
        """Write each faulty preset that may be written, and then read them all back."""
        obstacles = {}
        for way, result in self._result.presets.items():
            if result.is_faulty:
                try:
                    self._write(way)
                except NotWorkedOut as reason:
                    obstacles[way] = str(reason)
                except Declined as fault:
                    obstacles[way] = f"Not written: {fault} Its presets may be full."
        if any(result.written for result in self._result.presets.values()):
            for way in self._result.presets:
                self._compare(way)
        for way, obstacle in obstacles.items():
            result = self._result.presets[way]
            result.detail = f"{result.detail} {obstacle}".strip()

    def _write(self, way: str) -> None:
        """Aim at a view and save it, or raise `NotWorkedOut` to say why not."""
        result = self._result.presets[way]
        name = result.preset
        over = self._token_to_write_over(way)
        if self._calibration is None or way not in self._views:
            raise NotWorkedOut("Not written: that needs usable landmarks, and a `heading`.")
        position = self._calibration.position_for(self._views[way])
        rest = self._head.aim(position)
        if rest and not self._head.spaces.same(rest, position):
            raise NotWorkedOut(f"Not written: the camera did not get there. {_DID_NOT_ARRIVE}")
        others = {preset.token: preset for preset in self._stored if preset.token != over}
        token = self._head.save(name, over)
        result.written = True
        is_listed = any(preset.position for preset in self._stored)
        recorded = to_generic(position, self._head.spaces.in_degrees) if is_listed else None
        self._enter(
            name, RecordedPreset(position=recorded, made_as=identity(self._settings, token))
        )
        if token in others and others[token].name not in ("", name):
            raise CameraFault(
                f"asked for a new preset {name!r}, it reused the token of another. Nothing more "
                "was written. Check its presets, which may be full."
            )
        self._stored = self._head.stored_presets()

    def _token_to_write_over(self, way: str) -> str:
        """Give the token of a preset that was made here, or "" for a new one. Refuse any other."""
        name = self._settings.presets[way]
        found = self._named(name)
        if len(found) > 1 or self._is_shared(way):
            raise NotWorkedOut("Not written.")
        if not found:
            if name.isdigit() and any(preset.token.isdigit() for preset in self._stored):
                raise NotWorkedOut(
                    "Not written: the camera picks tokens. Use a name, not a number."
                )
            return ""
        is_landmark = any(found == self._named(each.preset) for each in self._settings.landmarks)
        made_as = self._ledger.entry(self._settings, name).made_as
        if is_landmark or made_as != identity(self._settings, found[0].token):
            raise NotWorkedOut(
                "Not written, since someone else made it. Delete it, or name another preset."
            )
        return found[0].token

    def _photograph_all(self) -> None:
        client = SnapshotClient(self._settings, self._errand.basic_login)
        for result in self._result.presets.values():
            if len(found := self._named(result.preset)) != 1:
                continue
            try:
                rest = self._head.visit(found[0])
            except Declined as fault:
                result.state, result.detail = "wrong", f"It could not be visited: {fault}"
                continue
            if rest and found[0].position and not self._head.spaces.same(rest, found[0].position):
                result.state = "wrong"
                result.detail = f"The camera did not get to this preset. {_DID_NOT_ARRIVE}"
            time.sleep(FOCUS_SECONDS)
            try:
                result.snapshot = client.fetch(self._head.snapshot_address())
            except (NoSnapshot, Declined) as fault:
                result.why_no_snapshot = str(fault)
        self._caution_of_pictures()

    def _caution_of_pictures(self) -> None:
        results = self._result.presets.values()
        reasons = dict.fromkeys(each.why_no_snapshot for each in results if each.why_no_snapshot)
        self._result.cautions += [f"a snapshot is missing: {reason}" for reason in reasons]
        pictures = [each.snapshot for each in results if each.snapshot]
        if len(set(pictures)) < len(pictures):
            text = "two presets gave the very same picture. It may be frozen, or may not turn."
            self._result.cautions.append(text)
