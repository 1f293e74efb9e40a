"""Recording to equal-sized empirical measures: select, burn in, thin, split."""
