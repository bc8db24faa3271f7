# One search on Kubernetes, with the KubeRay operator 1.6 or later.
# Build the Dockerfile beside this file, put its name in place of REGISTRY/parbb, and run:
#
#   kubectl apply --filename cluster/kubernetes/rayjob.yaml
#
# Size:        The cluster grows until the search has --workers CPUs, up to 64 pods of 8.
# Token:       KubeRay makes it, keeps it in a Secret, and gives it to every Ray container.
# Checkpoints: /data/run on the volume "parbb-data", which only the head mounts and which outlives
#              the job. Each retry gets a new cluster and goes on from there.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: parbb-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: parbb
spec:
  entrypoint: >-
    parbb nash /data/game.nfg --ray auto --workers 32
    --checkpoint /data/run --output /data/equilibria.json
  backoffLimit: 20
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    enableInTreeAutoscaling: true
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # The head's cores are for the master.
      template:
        spec:
          securityContext:
            fsGroup: 1000
          initContainers:
            # A game to try it with. Drop this once your own is on the volume.
            - name: write-game
              image: &image REGISTRY/parbb
              command: [parbb, generate, game, random, --size, "40", --output, /data/game.nfg]
              volumeMounts: &data
                - name: data
                  mountPath: /data
          containers:
            - name: head
              image: *image
              volumeMounts: *data
              resources:
                requests: { cpu: "2", memory: 8Gi }
                limits: { cpu: "2", memory: 8Gi }
          volumes:
            - name: data
              persistentVolumeClaim:
                claimName: parbb-data
    workerGroupSpecs:
      # These pods keep nothing, so they may run on spot nodes.
      - groupName: workers
        replicas: 4
        minReplicas: 0
        maxReplicas: 64
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: *image
                resources:
                  requests: { cpu: "8", memory: 8Gi }
                  limits: { cpu: "8", memory: 8Gi }
