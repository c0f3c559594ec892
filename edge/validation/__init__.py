"""Published cases, worked on the installed version, for a lab to validate it (ISO/IEC 17025, 7.11.2)."""
