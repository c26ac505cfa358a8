using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Grains;
using Orleans.Partitions.Server.Persistence;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Storage.Log;
using Orleans.Runtime.Placement;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>Takes a partition grain through activation, live migration and deactivation, and saves its state.</summary>
/// <remarks>
/// A migration goes like this:
/// <list type="number">
/// <item>The old activation cancels its steps, notes them in its state, and writes its buffers out as files.</item>
/// <item>Orleans carries that state, unsaved, and a <see cref="MigrationState"/> to the new silo.</item>
/// <item>The new activation takes over the attempts, and starts the steps again.</item>
/// </list>
/// Any other deactivation drops the buffers. Their senders find that out when they seal, and start a new attempt.
/// </remarks>
internal sealed class PartitionLifecycle(
    IGrainBase grain,
    IPersistentState<PartitionState> state,
    PartitionWriter writer,
    PartitionSteps steps
)
{
    private const string MigrationKey = "partitions.luggage";

    private readonly (TableKey Table, string Partition) _key = TableKey.Parse(
        grain.GrainContext.GrainId.Key.ToString()
    );

    // Null unless this activation came by migration.
    private MigrationState? _arrival;

    public GrainLocation Location => new(Silo, Migrations);

    private int Migrations => _arrival is null ? 0 : _arrival.Migrations + 1;

    private SiloAddress Silo => grain.GrainContext.Address.SiloAddress!;

    public void Activate()
    {
        if (Service<StoreOptions>() is SiloStoreOptions)
        {
            Service<ActivePartitions>().Add(_key.Table, grain.GrainContext.ActivationId, _key.Partition);
            var statistics = Service<IGrainFactory>().Statistics(_key.Table);
            statistics.ArrivedAsync(_key.Partition, SiloMembership.NameOf(Silo)).Ignore();
        }

        // After a fresh activation nothing is resumed: the statistics grain asks again for any step that it wants.
        if (_arrival is not null)
        {
            Telemetry.Moves.Add(1, Telemetry.Table(_key.Table.Name));
            writer.Resume(_arrival.Attempts);
            steps.Resume(state.State.Unfinished);
        }
    }

    public async Task DeactivateAsync(DeactivationReason reason)
    {
        Service<ActivePartitions>().Remove(_key.Table, grain.GrainContext.ActivationId);
        var writtenRegion = writer.Region ?? steps.Region;
        state.State.Region ??= writtenRegion?.ToString();
        state.State.Unfinished = await steps.InterruptAsync();
        writer.ForgetAborted();

        // Orleans does not migrate the grains of a silo that shuts down, unless they ask for it.
        var mustLeave =
            reason.ReasonCode == DeactivationReasonCode.ShuttingDown
            && writer.HasAttempts
            && Service<SiloMembership>().Active.Any(silo => !silo.Equals(Silo));
        if (mustLeave)
        {
            grain.MigrateOnIdle();
        }

        if (mustLeave || reason.ReasonCode == DeactivationReasonCode.Migrating)
        {
            await writer.PrepareMigrationAsync();
            return;
        }

        await writer.DiscardAllAsync();

        // A grain that has only answered queries has nothing to store.
        if (writtenRegion is not null || _arrival is not null)
        {
            await SaveAsync();
        }
    }

    public void MoveTo(SiloAddress silo)
    {
        if (!silo.Equals(Silo))
        {
            RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
            grain.MigrateOnIdle();
        }
    }

    public void Dehydrate(IDehydrationContext context) =>
        context.TryAddValue(MigrationKey, new MigrationState { Migrations = Migrations, Attempts = writer.Migrated });

    public void Rehydrate(IRehydrationContext context) => context.TryGetValue(MigrationKey, out _arrival);

    /// <summary>Saves the state if it has changed, unless the table has been dropped or handed back.</summary>
    private async Task SaveAsync()
    {
        var log = Service<TableCatalog>().Open(_key.Table.Name);
        await log.RecentAsync(_key.Table).AsTask().IgnoreFailure();
        if (log.Current is not { Snapshot.IsOurs: true } table || table.Key != _key.Table)
        {
            return;
        }

        // The log has the files, and only a migration resumes steps. So a partition that stays put is saved once.
        var stored = state.State;
        var home = SiloMembership.NameOf(Silo);
        var isEmpty = stored.Region is not { } region || table.Manifest.FilesOf(Region.Parse(region)).Count == 0;
        if (isEmpty || !state.RecordExists || stored.Home != home || stored.Files.Length > 0)
        {
            state.State = new PartitionState
            {
                Region = stored.Region,
                Version = table.Version,
                Home = home,
            };
            await state.TrySaveAsync(isEmpty);
        }
    }

    private T Service<T>()
        where T : notnull => grain.GrainContext.ActivationServices.GetRequiredService<T>();
}
