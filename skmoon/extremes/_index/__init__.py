"""`ExtremeValueIndex`: the index of any tail."""
