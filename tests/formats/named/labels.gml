Creator "a test [of brackets]"
graph
[
  node
  [
    id 0
    label "Ana"
    graphics [ x 1 ]
  ]
  node
  [
    id 1
    label "Björn"
    graphics [ x 1 ]
  ]
  node
  [
    id 2
    label "Cy"
    graphics [ x 1 ]
  ]
  node
  [
    id 3
    label "Di Lu"
    graphics [ x 1 ]
  ]
  node
  [
    id 4
    label "Ed"
    graphics [ x 1 ]
  ]
  edge [ source 0 target 1 value 1.5 ]
  edge [ source 0 target 2 value 0.25 ]
  edge [ source 1 target 2 value 2 ]
  edge [ source 1 target 3 value 3 ]
  edge [ source 2 target 4 value 0.75 ]
  edge [ source 3 target 4 value 1 ]
]
