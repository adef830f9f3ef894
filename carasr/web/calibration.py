"""The routes of the page's calibration. The page holds the takes, so the server keeps nothing between requests."""

import base64
from dataclasses import asdict
from itertools import chain, starmap
from typing import Any

from fastapi import FastAPI, Request
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from carasr.errors import CarasrError
from carasr.formats.audio import Audio
from carasr.language.vocabulary import MAX_COMMAND_LENGTH
from carasr.training.calibration import learn
from carasr.training.calibration.learner import Learner
from carasr.training.calibration.prompts import choose_prompts
from carasr.training.calibration.takes import Screener, sorted_out
from carasr.web.messages import MOST_RECORDINGS, File, Options, parse
from carasr.web.service import Service, decode_together


class _Said(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    audio: File
    text: str | None = Field(default=None, max_length=MAX_COMMAND_LENGTH)


class TakesRequest(Options):
    """Of the options, only the vocabulary counts."""

    takes: list[_Said] = Field(min_length=1, max_length=MOST_RECORDINGS)


def add_calibration(app: FastAPI, service: Service) -> None:
    @app.post("/page/prompts")
    async def prompts(request: Request) -> list[str]:
        vocabulary = await run_in_threadpool(service.vocabulary_of, parse(Options, await request.body()))
        return await run_in_threadpool(choose_prompts, vocabulary, service.model)

    @app.post("/page/screen")
    async def screen(request: Request) -> list[str]:
        """What is wrong with these takes."""
        return await run_in_threadpool(_problems, parse(TakesRequest, await request.body()), service)

    @app.post("/page/calibrate")
    async def calibrate(request: Request) -> dict[str, Any]:
        return await run_in_threadpool(_calibrated, parse(TakesRequest, await request.body()), service)


def _recordings(request: TakesRequest) -> list[tuple[Audio, str | None]]:
    recordings = decode_together([said.audio for said in request.takes], "takes")
    return [(audio, said.text) for audio, said in zip(recordings, request.takes, strict=True)]


def _problems(request: TakesRequest, service: Service) -> list[str]:
    screener, problems = Screener(service.model), []
    for audio, text in _recordings(request):
        try:
            screener.take(audio, text)
        except CarasrError as error:
            problems.append(error.cause)
    return problems


def _calibrated(request: TakesRequest, service: Service) -> dict[str, Any]:
    takes, problems = sorted_out(chain(*starmap(Screener(service.model).screen, _recordings(request))))
    result = learn(takes, Learner(service.model), service.vocabulary_of(request), problems=problems)
    return {
        "car": base64.b64encode(result.car.to_bytes()).decode(),
        "method": result.car.method,
        "learned": bool(result.in_use),
        "trial": result.trial and asdict(result.trial),
        "report": [*result.report(), *(f"left out: {problem}" for problem in result.problems)],
    }
