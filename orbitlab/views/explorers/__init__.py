"""Explorers, one module a subject. Each public function builds one, with no argument needed."""
