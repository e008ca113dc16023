name: vartile
display_name: vartile
contributions:
  commands:
    - id: vartile.panel
      title: Restore, inpaint or segment a layer
      python_name: vartile._napari.panel:Panel
  widgets:
    - command: vartile.panel
      display_name: Restore
