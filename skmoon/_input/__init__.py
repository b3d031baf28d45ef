"""The one door: whatever users pass becomes a checked sample."""
