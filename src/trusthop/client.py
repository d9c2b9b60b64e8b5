"""`Client` and `AsyncClient`: the questions of `Network`, and the writes, over REST."""

from trusthop.rest.reads import Reads
from trusthop.rest.transport import Awaiting, Blocking
from trusthop.rest.writes import Writes


class Client(Blocking, Reads, Writes):
    """A running `trusthop serve`, with the questions and the answers of `Network`.

    `key` is the read key, or for writes the admin key. `timeout` is in seconds, for each request. Frames are
    gathered from as many pages as they take. Failures raise the errors of `Network`, and also `AccessError`
    and `UnavailableError`. Nothing is retried.

    >>> with Client(url) as client:
    ...     client.trust("ann", "cat").kind
    'inferred'
    """


class AsyncClient(Awaiting, Reads, Writes):
    """`Client` for asyncio: the same methods, each awaited.

    >>> async def main():
    ...     async with AsyncClient(url) as client:
    ...         return await client.trust("ann", "cat")
    >>> import asyncio
    >>> asyncio.run(main()).kind
    'inferred'
    """
