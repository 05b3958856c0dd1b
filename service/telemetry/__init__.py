"""From the events of a scheme's points to a situation, with what is doubtful in it. It knows no clock and no file."""
