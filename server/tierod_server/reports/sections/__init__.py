"""What each part of a report says, and how it is laid out."""
