"""What each report says, before it takes a format. `any_result.py` chooses the pages."""
