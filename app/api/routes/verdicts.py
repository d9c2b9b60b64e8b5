"""Verdicts: on one user, on many, and on whom they would change."""

from trusthop.app.api.access import needs
from trusthop.app.api.inputs import InUrl
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService
from trusthop.questions import changes, ranking, reputation, rings, verdict, what_if

router = new_router("verdicts")


@router.get("/verdict")
async def read_verdict(query: InUrl[verdict.VerdictQuery], service: CurrentService) -> verdict.Verdict:
    """Whether `source` should deal with `target`, and on whose word. An unknown id is no error."""
    return await service.answer(verdict.answer, query)


@router.post("/rank", openapi_extra=needs("read"))
async def rank_candidates(body: ranking.Candidates, service: CurrentService) -> ranking.Ranking:
    """The verdict in short on each of `targets`, best first. It only reads."""
    return await service.answer(ranking.answer, body)


@router.get("/reputation")
async def list_reputations(
    query: InUrl[reputation.ReputationQuery], service: CurrentService
) -> reputation.ReputationPage:
    """Everyone by score, as `source` or the community sees them: for leaderboards, allow and block lists."""
    return await service.answer_costly(reputation.answer, query)


@router.get("/changes")
async def list_changes(query: InUrl[changes.ChangesQuery], service: CurrentService) -> changes.ChangesPage:
    """The users whose verdict has changed between two times, as `source` or the community sees them."""
    return await service.answer(changes.answer, query)


@router.post("/what-if", openapi_extra=needs("read"))
async def try_bans_and_erasures(body: what_if.WhatIfQuery, service: CurrentService) -> what_if.WhatIfPage:
    """The users whose verdict would change if some were banned or erased. It only reads."""
    return await service.answer_costly(what_if.answer, body)


@router.get("/rings")
async def list_rings(query: InUrl[rings.RingsQuery], service: CurrentService) -> rings.RingsPage:
    """The groups that the anchors reach through one other user alone, for a person to review."""
    return await service.answer_costly(rings.answer, query)
