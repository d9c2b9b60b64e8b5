"""`Client` and `AsyncClient`: the questions of `Network`, and the writes, over REST."""

from trusthop.rest.calls import Questions, Writes
from trusthop.rest.transport import Awaiting, Blocking, awaiting, blocking


class Client(Blocking):
    """A running `trusthop serve`, with the questions and the answers of `Network`.

    `key` is the read key, or for writes the admin key. `timeout` is in seconds, for each request. Frames are
    gathered from as many pages as they take. Failures raise the errors of `Network`, and also `AccessError`
    and `UnavailableError`. Nothing is retried.

    >>> with Client(url) as client:
    ...     client.trust("ann", "cat").kind
    'inferred'
    """

    trust = blocking(Questions.trust)
    explain = blocking(Questions.explain)
    trusted = blocking(Questions.trusted)
    verdict = blocking(Questions.verdict)
    rank = blocking(Questions.rank)
    verdict_many = blocking(Questions.verdict_many)
    reputation = blocking(Questions.reputation)
    anchors = blocking(Questions.anchors)
    suggest = blocking(Questions.suggest)
    predict = blocking(Questions.predict)
    predict_many = blocking(Questions.predict_many)
    recommend = blocking(Questions.recommend)
    recommend_many = blocking(Questions.recommend_many)
    user = blocking(Questions.user)
    item = blocking(Questions.item)
    ties = blocking(Questions.ties)
    ratings = blocking(Questions.ratings)
    stats = blocking(Questions.stats)
    infer = blocking(Questions.infer)
    evaluate = blocking(Questions.evaluate)

    put_ties = blocking(Writes.put_ties)
    put_ratings = blocking(Writes.put_ratings)
    put_users = blocking(Writes.put_users)
    put_items = blocking(Writes.put_items)
    put_anchors = blocking(Writes.put_anchors)
    put_scale = blocking(Writes.put_scale)
    delete_ties = blocking(Writes.delete_ties)
    delete_ratings = blocking(Writes.delete_ratings)
    delete_user = blocking(Writes.delete_user)
    delete_item = blocking(Writes.delete_item)
    start_run = blocking(Writes.start_run)
    run = blocking(Writes.run)


class AsyncClient(Awaiting):
    """`Client` for asyncio: the same methods, each awaited.

    >>> async def main():
    ...     async with AsyncClient(url) as client:
    ...         return await client.trust("ann", "cat")
    >>> import asyncio
    >>> asyncio.run(main()).kind
    'inferred'
    """

    trust = awaiting(Questions.trust)
    explain = awaiting(Questions.explain)
    trusted = awaiting(Questions.trusted)
    verdict = awaiting(Questions.verdict)
    rank = awaiting(Questions.rank)
    verdict_many = awaiting(Questions.verdict_many)
    reputation = awaiting(Questions.reputation)
    anchors = awaiting(Questions.anchors)
    suggest = awaiting(Questions.suggest)
    predict = awaiting(Questions.predict)
    predict_many = awaiting(Questions.predict_many)
    recommend = awaiting(Questions.recommend)
    recommend_many = awaiting(Questions.recommend_many)
    user = awaiting(Questions.user)
    item = awaiting(Questions.item)
    ties = awaiting(Questions.ties)
    ratings = awaiting(Questions.ratings)
    stats = awaiting(Questions.stats)
    infer = awaiting(Questions.infer)
    evaluate = awaiting(Questions.evaluate)

    put_ties = awaiting(Writes.put_ties)
    put_ratings = awaiting(Writes.put_ratings)
    put_users = awaiting(Writes.put_users)
    put_items = awaiting(Writes.put_items)
    put_anchors = awaiting(Writes.put_anchors)
    put_scale = awaiting(Writes.put_scale)
    delete_ties = awaiting(Writes.delete_ties)
    delete_ratings = awaiting(Writes.delete_ratings)
    delete_user = awaiting(Writes.delete_user)
    delete_item = awaiting(Writes.delete_item)
    start_run = awaiting(Writes.start_run)
    run = awaiting(Writes.run)
