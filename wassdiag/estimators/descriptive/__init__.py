"""What reports and figures show of the draws themselves. No verdict rests on these."""
