"""A graded folder: the facts that it stores, and the class that follows from them."""
