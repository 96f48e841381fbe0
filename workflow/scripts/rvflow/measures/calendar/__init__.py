"""What is known of a day in advance: whether it trades, holidays, and the user's events."""
