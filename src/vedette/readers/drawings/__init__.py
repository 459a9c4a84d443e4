"""Floor plans: pictures, ROS maps, PDF and DXF."""
