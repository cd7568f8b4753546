"""Running a method: its weights become amounts in the intersections, and those become estimates for the targets."""
