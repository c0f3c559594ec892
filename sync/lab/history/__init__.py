"""The logged conditions as people read them: plots, exports, the monthly record and a report's curing."""
