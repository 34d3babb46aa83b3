"""An explorer's controls: a slider with a box for an exact value, a menu, and a player."""

import math
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets

from orbitlab.errors import InputError

_LABEL = {"description_width": "170px"}


class Slider(widgets.FloatSlider):
    """A slider whose range stretches to hold any value that it is asked to show."""

    def __init__(
        self,
        label: str,
        value: float,
        ends: tuple[float, float],
        step: float,
        stretch: bool,
        whole: bool,
    ) -> None:
        super().__init__(min=ends[0], max=ends[1], step=step, description=label, readout=False)
        self.style.description_width = _LABEL["description_width"]
        self.layout.width = "326px"
        self.ends, self.stretch, self.whole = ends, stretch, whole
        self.box = widgets.FloatText(step=None, layout={"width": "84px"})
        self.row = widgets.HBox([self, self.box])
        self.show(value)

    def show(self, value: float) -> None:
        """Put the handle and the box at `value`, with the usual range if that holds it."""
        low, high = self.ends
        low -= self.step * max(0, math.ceil((low - value) / self.step))
        high += self.step * max(0, math.ceil((value - high) / self.step))
        with self.hold_sync(), self.hold_trait_notifications():
            self.min, self.max, self.value = min(low, value), max(high, value), value
        self.fill_box()

    def fill_box(self) -> None:
        self.box.value = float(f"{self.value:.7g}")

    def check(self, typed: float) -> None:
        """Refuse a typed value that the explorer cannot draw."""
        low, high = self.ends
        if self.whole and typed != round(typed):
            raise InputError(f"“{self.description}” takes a whole number, not {typed:g}.")
        if not (abs(typed) < 1e12 * max(1, -low, high) if self.stretch else low <= typed <= high):
            raise InputError(f"“{self.description}” runs from {low:g} to {high:g}, not {typed:g}.")

    def get_state(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        """The browser must hear of `max` and `min` before `value`, or it clips to the old range."""
        return dict(sorted(super().get_state(*arguments, **options).items()))

    def set_state(self, sync_data: dict[str, Any]) -> None:
        """The browser sends our value back rounded to the step, which would spoil an answer."""
        if abs(sync_data.get("value", math.inf) - self.value) > 0.5001 * self.step:
            super().set_state(sync_data)


def slider(
    label: str,
    value: float,
    low: float,
    high: float,
    step: float,
    decimals: int = 2,
    *,
    stretch: bool = False,
    whole: bool = False,
) -> Slider:
    """With `stretch`, a value beyond the ends may be typed. With `whole`, only an integer."""
    made = Slider(label, value, (low, high), step, stretch=stretch, whole=whole)
    made.readout_format = f".{decimals}f"
    return made


def choice(label: str, options: Sequence[str]) -> widgets.Dropdown:
    """A menu that lines up with the sliders. It starts at its first option."""
    layout = {"width": "414px"}
    return widgets.Dropdown(options=list(options), description=label, style=_LABEL, layout=layout)


class Player(widgets.HBox):
    """A play button and a slider for the share of the flight that has been flown."""

    FRAMES = 100

    def __init__(self) -> None:
        self.frame = widgets.IntSlider(max=self.FRAMES, description="time", readout=False)
        self.words = widgets.Label()
        play = widgets.Play(max=self.FRAMES, interval=70)
        self._link = widgets.jslink((play, "value"), (self.frame, "value"))
        super().__init__([play, self.frame, self.words])

    @property
    def share(self) -> float:
        return self.frame.value / self.FRAMES
