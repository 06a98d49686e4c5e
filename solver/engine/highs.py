"""Running HiGHS."""

from typing import Any

import highspy


def run_on_one_thread(highs: Any) -> None:
    """Workers already fill the cores. If the caller has sized HiGHS's one pool, accept that."""
    highs.setOptionValue("threads", 1)
    if highs.run() == highspy.HighsStatus.kError:
        highs.setOptionValue("threads", 0)
        highs.run()
