studies:
  s:
    problem: flow.yaml
    methods: sdg
    degrees: 1
    meshes: mesh.off
    measure:
      top: {max: u1}
