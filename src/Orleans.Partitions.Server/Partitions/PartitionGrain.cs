using Microsoft.Extensions.DependencyInjection;
using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Calls;
using Orleans.Partitions.Server.Changes;
using Orleans.Partitions.Server.Grains;
using Orleans.Partitions.Server.Ingest.Buffering;
using Orleans.Partitions.Server.Maintenance;
using Orleans.Partitions.Server.Persistence;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Server.Queries;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>
/// One partition of a table. The grain only hands each call to the class whose job it is:
/// <list type="bullet">
/// <item><see cref="PartitionWriter"/> takes rows in and gives files out.</item>
/// <item><see cref="PartitionSteps"/> runs the steps of maintenance.</item>
/// <item><see cref="PartitionTasks"/> runs the tasks of changes.</item>
/// <item><see cref="QueryHost"/>, which the whole silo shares, runs the tasks of queries.</item>
/// <item><see cref="PartitionLifecycle"/> handles activation, migration and stored state.</item>
/// </list>
/// </summary>
[GrainType("partitions.partition"), Reentrant, HomePlacement]
internal sealed class PartitionGrain
    : Grain,
        IPartitionGrain,
        IMaintainedPartition,
        IQueriedPartition,
        IGrainMigrationParticipant
{
    private readonly PartitionWriter _writer;
    private readonly PartitionSteps _steps;
    private readonly PartitionTasks _tasks;
    private readonly PartitionLifecycle _lifecycle;

    public PartitionGrain(
        [PersistentState(PartitionState.Name, TolerantGrainStorage.Name)] IPersistentState<PartitionState> state,
        SiloBuffers buffers,
        StepRunner stepRunner,
        ChangeTasks changeTasks
    )
    {
        var table = TableKey.Parse(this.GetPrimaryKeyString()).Table;
        _writer = new PartitionWriter(buffers, DelayDeactivation);
        _steps = new PartitionSteps(table, stepRunner);
        _tasks = new PartitionTasks(table, changeTasks);
        _lifecycle = new PartitionLifecycle(this, state, _writer, _steps);
    }

    public Task<bool> ReceiveAsync(Delivery delivery) => _writer.ReceiveAsync(delivery);

    public async Task<Immutable<DataFile[]?>> SealAsync(Guid attempt, DeliveryTotals sent) =>
        new(await _writer.SealAsync(attempt, sent));

    public Task AbortAsync(Guid attempt) => _writer.AbortAsync(attempt);

    public Task<StepOutcome?> RunAsync(StepOrder order) => _steps.RunAsync(order);

    public Task<object?> RunTaskAsync(Guid id, long version, ChangeTask task) => _tasks.RunAsync(id, version, task);

    public Task CancelAsync(Guid step) => Task.WhenAll(_steps.CancelAsync(step), _tasks.CancelAsync(step));

    // A query's task names the files that it reads, so all it needs of this grain is its silo.
    public Task<TaskHost> StartQueryAsync(TaskId task, Operator root) =>
        Task.FromResult(ServiceProvider.GetRequiredService<QueryHost>().Start(task, root));

    public Task MoveAsync(SiloAddress silo)
    {
        _lifecycle.MoveTo(silo);
        return Task.CompletedTask;
    }

    public Task<GrainLocation> LocateAsync() => Task.FromResult(_lifecycle.Location);

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        _lifecycle.Activate();
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        Task.WhenAll(_tasks.CancelAllAsync(), _lifecycle.DeactivateAsync(reason));

    public void OnDehydrate(IDehydrationContext dehydrationContext) => _lifecycle.Dehydrate(dehydrationContext);

    public void OnRehydrate(IRehydrationContext rehydrationContext) => _lifecycle.Rehydrate(rehydrationContext);
}
