"""A building model in IFC, read as floors and links. `ifc_site` puts the steps together.

`model_file` opens the file, `roles` says what each entity is, and `elements` meshes those that
matter. From there on, shapes decide, and not the storey under which an element is filed.

`levels` finds the floors' heights. At each, `floor_plans` cuts the walls with `slices` and adds the
doors and windows of `fillings`, and `floor_areas` finds what can be walked on. `climbs`, `shafts`
and `outdoors` find the links, and `account` tells what was read and what is in doubt.
"""
