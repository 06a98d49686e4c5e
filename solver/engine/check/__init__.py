"""The verdict on a forecast and its repair, by projection onto the buildable mixes."""
