"""Words: the analyser, and the term matrices that it fills."""
