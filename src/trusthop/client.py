"""`Client` and `AsyncClient`: the questions of `Network`, and the writes, over REST."""

from trusthop.rest.reads import Reads
from trusthop.rest.transport import Awaiting, Blocking, awaiting, blocking
from trusthop.rest.writes import Writes


class Client(Blocking):
    """A running `trusthop serve`, with the questions and the answers of `Network`.

    `key` is the read key, or for writes the admin key. `timeout` is in seconds, for each request. Frames are
    gathered from as many pages as they take. Failures raise the errors of `Network`, and also `AccessError`
    and `UnavailableError`. Nothing is retried.

    >>> with Client(url) as client:
    ...     client.trust("ann", "cat").kind
    'inferred'
    """

    trust = blocking(Reads.trust)
    explain = blocking(Reads.explain)
    trusted = blocking(Reads.trusted)
    verdict = blocking(Reads.verdict)
    rank = blocking(Reads.rank)
    verdict_many = blocking(Reads.verdict_many)
    reputation = blocking(Reads.reputation)
    anchors = blocking(Reads.anchors)
    suggest = blocking(Reads.suggest)
    predict = blocking(Reads.predict)
    predict_many = blocking(Reads.predict_many)
    recommend = blocking(Reads.recommend)
    recommend_many = blocking(Reads.recommend_many)
    user = blocking(Reads.user)
    item = blocking(Reads.item)
    ties = blocking(Reads.ties)
    ratings = blocking(Reads.ratings)
    stats = blocking(Reads.stats)
    infer = blocking(Reads.infer)
    evaluate = blocking(Reads.evaluate)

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

    trust = awaiting(Reads.trust)
    explain = awaiting(Reads.explain)
    trusted = awaiting(Reads.trusted)
    verdict = awaiting(Reads.verdict)
    rank = awaiting(Reads.rank)
    verdict_many = awaiting(Reads.verdict_many)
    reputation = awaiting(Reads.reputation)
    anchors = awaiting(Reads.anchors)
    suggest = awaiting(Reads.suggest)
    predict = awaiting(Reads.predict)
    predict_many = awaiting(Reads.predict_many)
    recommend = awaiting(Reads.recommend)
    recommend_many = awaiting(Reads.recommend_many)
    user = awaiting(Reads.user)
    item = awaiting(Reads.item)
    ties = awaiting(Reads.ties)
    ratings = awaiting(Reads.ratings)
    stats = awaiting(Reads.stats)
    infer = awaiting(Reads.infer)
    evaluate = awaiting(Reads.evaluate)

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
