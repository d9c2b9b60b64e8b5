"""What each of the driver's errors means to a user.

The messages may reach the API's clients, so they hold no address and none of the server's own text.
"""

import re
import ssl

from neo4j.exceptions import AuthError, IncompleteCommit, Neo4jError, TransientError

from trusthop.app.store.address import Address
from trusthop.errors import ConflictError, InputError, TooMuchWorkError, TrusthopError, UnavailableError


class TooLargeError(TooMuchWorkError):
    """A transaction needed more memory than Neo4j allows."""


class QuotaError(ConflictError):
    """A hosted server holds as much as its plan allows."""


class QueryError(InputError):
    """The server refused a query of the user's own, so its words are passed on."""

    def __init__(self, error: Neo4jError) -> None:
        said = (error.message or "no reason").strip()
        if code_of(error).endswith("AccessMode"):
            said = "it writes, and Trusthop runs it in a read transaction. Nothing was changed."
        super().__init__(f"Neo4j refused the query: {said}")


def unavailable() -> UnavailableError:
    return UnavailableError("Neo4j does not answer. Check that it runs, then try again.")


def unknown_outcome() -> UnavailableError:
    return UnavailableError(
        "Neo4j stopped answering before it confirmed the last step. If that was a write, it is there either "
        "whole or not at all, and is safe to repeat."
    )


def code_of(error: Exception) -> str:
    return (error.code or "") if isinstance(error, Neo4jError) else ""


def explained(error: Exception, address: Address, database: str | None) -> TrusthopError:
    """The error to raise in place of the driver's."""
    code, setting = code_of(error), address.setting
    if isinstance(error, IncompleteCommit):
        return unknown_outcome()
    if tls := _tls_failure(error):
        return UnavailableError(
            f"Neo4j's TLS certificate was not accepted: {tls.verify_message.rstrip('.')}. "
            f"For a self-signed one, use the scheme bolt+ssc or neo4j+ssc in {setting('uri')}."
            if isinstance(tls, ssl.SSLCertVerificationError)
            else f"The TLS handshake with Neo4j failed. If it has no TLS, use bolt:// in {setting('uri')}."
        )
    if "ReadOnly" in code or code.endswith("AccessMode"):
        return UnavailableError("The database is read-only, so nothing can be written to it.")
    if code.endswith("CredentialsExpired"):
        return UnavailableError(
            "Neo4j wants this login's password changed first, as on every new server. Change it in Neo4j "
            f"Browser or cypher-shell, and put the new one in {setting('password')}."
        )
    if code.endswith("NotALeader"):
        return UnavailableError(
            "This member of the cluster is not its leader, and takes no writes. "
            f"Use the scheme neo4j:// in {setting('uri')}, which finds the leader."
        )
    if code.endswith("ConstraintValidationFailed"):
        return ConflictError(
            "A constraint in the database forbids what was to be written. SHOW CONSTRAINTS lists them."
        )
    if isinstance(error, AuthError) or ".Security." in code:
        return UnavailableError(
            f"Neo4j refused the login. Check {setting('username')} and {setting('password')}, "
            "and that the user has the rights for this."
        )
    if code.endswith("DatabaseNotFound"):
        return UnavailableError(
            f'Neo4j has no database "{database or "for this login"}". Check {setting("database")}.'
        )
    if quota := re.search(r"exceeded the logical size limit of (\d+) (nodes|relationships)", str(error)):
        return QuotaError(
            f"The server's plan allows {int(quota[1]):,} {quota[2]}, and the database has reached that. "
            "Store fewer edges with --top-k or --max-edges, leaving room for two runs' edges at once, "
            "or take a larger plan."
        )
    if "Memory" in code:
        return TooLargeError(
            "The write needs more memory than Neo4j allows a transaction. Send it in smaller batches, "
            "or raise db.memory.transaction.max."
        )
    if "TimedOut" in code or "Timeout" in code or code.endswith(("LockClientStopped", "DeadlockDetected")):
        return UnavailableError(
            "Neo4j is too busy, or another transaction holds a lock that is needed. Try again."
        )
    if code.endswith("DatabaseUnavailable"):
        return UnavailableError(
            "Neo4j runs, but the database is not open. The server's debug.log has the cause."
        )
    if not code or isinstance(error, TransientError) or code.endswith("Terminated"):
        return unavailable()
    if code.endswith(("TransactionStartFailed", "TransactionCommitFailed", "TransactionLogError")):
        return UnavailableError(
            "Neo4j could not store a transaction, most often for a full disk; its debug.log has the cause. "
            "Make room. A managed Neo4j then recovers by itself, and any other needs a restart."
        )
    return UnavailableError(
        f"Neo4j could not do what was asked ({code}). Its log has the cause. Trusthop needs 5.26 or later."
    )


def _tls_failure(error: BaseException | None) -> BaseException | None:
    """The innermost error of a failed TLS handshake among the causes of `error`."""
    if error is None:
        return None
    causes = error.exceptions if isinstance(error, BaseExceptionGroup) else [error.__cause__]
    inner = next(filter(None, map(_tls_failure, causes)), None)
    return inner or (
        error if isinstance(error, ssl.SSLError) or type(error).__name__ == "BoltSecurityError" else None
    )
