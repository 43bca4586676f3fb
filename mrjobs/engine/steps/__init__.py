"""What a task needs: rounds, their schedule, their protocol and their notes."""
