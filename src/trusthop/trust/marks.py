"""What a search knows of each user, as the bits of one byte."""

ON_PATH = 1  # Also set for the source, and for those whom it distrusts.
STATED = 2  # The source has a tie to the user, of any strength.
TRUSTED = 4  # That tie is above 0.
WANTED = 8  # The user is one of the targets that were asked for.
LABELLED = 16  # The exact method holds a label for the user.
SCANNED = 32  # The main search has ended a path at each of the user's successors.
NEAR = 64  # The search back from the wanted targets has reached the user.
