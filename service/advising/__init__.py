"""From one situation after another to what the dispatcher sees: answers, incidents and remembered faults."""
