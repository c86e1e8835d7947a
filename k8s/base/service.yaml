apiVersion: v1
kind: Service
metadata:
  name: shopsweep-coordinator
spec:
  selector:
    app.kubernetes.io/name: shopsweep
    shopsweep/sweep: shopsweep
    app.kubernetes.io/component: coordinator
  ports:
    - { name: tasks, port: 7700, targetPort: tasks, appProtocol: grpc }
    - { name: metrics, port: 7702, targetPort: metrics }
