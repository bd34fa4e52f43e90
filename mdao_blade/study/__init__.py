"""From a case to a solved problem or a finished run, and back from a run's folder."""
