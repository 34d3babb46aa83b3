"""Marks and feedback, in the forms that the learning platforms take back."""
