using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Server.Calls;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Runtime.Placement;
using Orleans.Serialization.Invocation;

namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>Passes the store's grain calls on one silo through an <see cref="Injector"/>.</summary>
internal sealed class FaultyCalls(Injector injector, IServiceProvider silo)
    : IIncomingGrainCallFilter,
        IOutgoingGrainCallFilter
{
    private readonly ConcurrentDictionary<(ActivationId, Guid Attempt), DeliveryTotals> _received = new();

    public async Task Invoke(IIncomingGrainCallContext context)
    {
        if (!IsOurs(context))
        {
            await context.Invoke();
            return;
        }

        var table = TableOf(context);
        var request = context.Request;
        var first = FirstArgument(request);
        if (injector.FaultsOf(table) is { } faults)
        {
            TrackActivation(faults, context.TargetContext);
            ApplySabotage(faults.Sabotage, context.TargetContext.ActivationId, request);
        }

        var grain = context.TargetId;
        var grains = silo.GetRequiredService<IGrainFactory>();
        Func<Task> late = first is Change change ? () => grains.GetGrain<ITableGrain>(grain).CommitAsync(change) : null;
        await injector.RunAsync(
            table,
            PointOf(context.MethodName, first),
            (first as MaintenanceChange)?.Operation ?? context.MethodName,
            InvokeAsync,
            late
        );

        async Task InvokeAsync()
        {
            if (first is MaintenanceChange rewrite && injector.FaultsOf(table)?.Sabotage == Sabotage.VectorCheck)
            {
                request.SetArgument(0, await IgnoringNewVectorsAsync(table, rewrite));
            }

            await context.Invoke();
        }
    }

    public async Task Invoke(IOutgoingGrainCallContext context)
    {
        if (IsOurs(context))
        {
            injector.RequireAlive(FaultPoint.OtherCall);
            if (injector.FaultsOf(TableOf(context))?.DuplicatedType == context.TargetId.Type)
            {
                RequestContext.Set(
                    IPlacementDirector.PlacementHintKey,
                    silo.GetRequiredService<ILocalSiloDetails>().SiloAddress
                );
            }
        }

        await context.Invoke();
    }

    private static bool IsOurs(IGrainCallContext context) =>
        context.InterfaceMethod.DeclaringType.Namespace.StartsWith("Orleans.Partitions", StringComparison.Ordinal);

    private static object FirstArgument(IInvokable request) =>
        request.GetArgumentCount() > 0 ? request.GetArgument(0) : null;

    private static string TableOf(IGrainCallContext context) =>
        SplitDirectory.TableOf(context.TargetId)
        ?? FirstArgument(context.Request) switch
        {
            Chunk chunk => chunk.Attempt.Table.Name,
            Job job => (job.GetType().GetProperty("Table").GetValue(job) as TableKey)?.Name,
            var other => other as string,
        };

    private static FaultPoint PointOf(string method, object argument) =>
        argument switch
        {
            Chunk => FaultPoint.Route,
            Delivery => FaultPoint.Receive,
            Append or NewFilesAppend => FaultPoint.CommitAppend,
            RowChange => FaultPoint.CommitChange,
            MaintenanceChange => FaultPoint.CommitRewrite,
            Relayout => FaultPoint.CommitLayout,
            StepOrder => FaultPoint.RunStep,
            Job => FaultPoint.PollJob,
            _ when method == nameof(ITableGrain.TakeTurnAsync) => FaultPoint.TakeTurn,
            _ => method == nameof(IPartitionGrain.SealAsync) ? FaultPoint.Seal : FaultPoint.OtherCall,
        };

    private static void TrackActivation(TableFaults faults, IGrainContext activation)
    {
        if (SplitDirectory.TableOf(activation.GrainId) is null || !faults.Activations.TryAdd(activation, true))
        {
            return;
        }

        var others = faults.Activations.Keys.Where(other => other != activation && other.GrainId == activation.GrainId);
        if (faults.DuplicatedType == activation.GrainId.Type && others.Any(other => !other.Deactivated.IsCompleted))
        {
            faults.Note($"second activation: {activation.GrainId.Type}");
        }
    }

    /// <summary>The rewrite as if it had read its inputs as they are now, with a row count that agrees.</summary>
    private async Task<MaintenanceChange> IgnoringNewVectorsAsync(string table, MaintenanceChange rewrite)
    {
        var state = await silo.GetRequiredService<TableCatalog>().Open(table).RefreshAsync();
        var inputs = rewrite.Inputs.Select(state.Snapshot.Files.GetValueOrDefault).ToList();
        if (rewrite.Outputs is not [var output] || inputs.Contains(null))
        {
            return rewrite;
        }

        return rewrite with
        {
            Identities = [.. inputs.Select(file => file.Id)],
            Outputs = [output with { Rows = inputs.Sum(file => file.Rows) }],
        };
    }

    private void ApplySabotage(Sabotage sabotage, ActivationId activation, IInvokable request)
    {
        switch (sabotage, FirstArgument(request))
        {
            case (Sabotage.RepeatCheck, Append append):
                request.SetArgument(
                    0,
                    append with
                    {
                        WriterSequence = new WriterSequence(Guid.NewGuid().ToString("N"), 1, IsPooled: true),
                    }
                );
                break;
            case (Sabotage.RowCount, Delivery delivery):
                var share = default(DeliveryTotals).Add(delivery.Chunk, delivery.Rows.Rows);
                _received.AddOrUpdate((activation, delivery.Attempt.Id), share, (_, before) => before.Add(share));
                break;
            case (Sabotage.RowCount, Guid attempt) when request.GetMethodName() == nameof(IPartitionGrain.SealAsync):
                request.SetArgument(1, _received.GetValueOrDefault((activation, attempt)));
                break;
        }
    }
}
