"""The readable engine: one Mesa agent for each person."""
