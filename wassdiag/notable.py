"""How large a share or a distance must be to be worth a mention."""

# These three say what is worth a mention, for every warning and report. They are conventions, which
# the manual states. A smaller share of a run's draws, chains or variance hardly changes a distance.
NOTABLE_SHARE = 0.05
# A distance of this share of the variance is a shift of a tenth of a standard deviation. It is the
# finest tolerance that any command assumes.
NOTABLE_DISTANCE = 0.01
# A variable this far off is shifted by a third of a standard deviation, or has two thirds of it.
BADLY_OFF = 0.1
