"""What decides the floor's work: Pileon, or a rule."""
