"""Plant, calendar, prices, outages, demand and inflow. Nothing here opens a file."""
