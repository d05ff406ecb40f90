"""Studies that take several ensembles: functions from scenarios to frozen outcomes."""
