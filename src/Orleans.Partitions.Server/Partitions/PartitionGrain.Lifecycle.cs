using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Persistence;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Storage.Tables;
using Orleans.Runtime.Placement;

namespace Orleans.Partitions.Server.Partitions;

// This part keeps the grain's state in step with the log, and takes it through a migration.
internal sealed partial class PartitionGrain : IGrainMigrationParticipant
{
    private const string LuggageKey = "partitions.luggage";

    // A grain that has only answered queries has nothing to store.
    private bool _hasWritten;

    private SiloAddress Silo => GrainContext.Address.SiloAddress!;

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        CatchUp();
        Announce();
        if (_luggage.Migrations == 0)
        {
            // The statistics grain asks again for any step that is still wanted.
            state.State.Unfinished = [];
            return Task.CompletedTask;
        }

        Telemetry.Moves.Add(1, Telemetry.Table(Table.Name));
        state.State.Unfinished.ForEach(order => Start(order));
        DelayDeactivation(_luggage.Attempts.Count > 0 ? Vacuum.LongestAttempt : TimeSpan.Zero);
        _hasWritten = true;
        return Task.CompletedTask;
    }

    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        ServiceProvider.GetRequiredService<Residents>().Remove(Table, GrainContext.ActivationId);

        // They are not awaited, because their last deliveries may be queued behind this very deactivation.
        state.State.Unfinished = [.. _steps.Values.Where(step => !step.Outcome.IsCompleted).Select(step => step.Order)];
        foreach (var step in _steps.Values)
        {
            await step.Stop.CancelAsync();
        }

        ForgetAborted();
        var isLeaving =
            reason.ReasonCode == DeactivationReasonCode.ShuttingDown
            && _open.Count + _sealing.Count + _luggage.Attempts.Count > 0
            && ServiceProvider.GetRequiredService<Silos>().Active.Any(silo => !silo.Equals(Silo));
        if (isLeaving)
        {
            MigrateOnIdle();
        }

        if (isLeaving || reason.ReasonCode == DeactivationReasonCode.Migrating)
        {
            await PackAsync();
            return;
        }

        await Task.WhenAll(_open.Values.Select(buffer => buffer.DiscardAsync()));
        if (_hasWritten)
        {
            await SaveAsync();
        }
    }

    public Task MoveAsync(SiloAddress silo)
    {
        if (!silo.Equals(Silo))
        {
            RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
            MigrateOnIdle();
        }

        return Task.CompletedTask;
    }

    public Task<Whereabouts> WhereaboutsAsync() => Task.FromResult(new Whereabouts(Silo, _luggage.Migrations));

    public void OnDehydrate(IDehydrationContext dehydrationContext) =>
        dehydrationContext.TryAddValue(LuggageKey, _luggage);

    public void OnRehydrate(IRehydrationContext rehydrationContext)
    {
        if (rehydrationContext.TryGetValue<Luggage>(LuggageKey, out var luggage) && luggage is not null)
        {
            (_luggage = luggage).Migrations++;
        }
    }

    private void Announce()
    {
        if (ServiceProvider.GetRequiredService<StoreOptions>() is SiloStoreOptions)
        {
            var partition = TableKey.Parse(this.GetPrimaryKeyString()).Part;
            ServiceProvider.GetRequiredService<Residents>().Add(Table, GrainContext.ActivationId, partition);
            GrainFactory.Statistics(Table).ArrivedAsync(partition, Silos.NameOf(Silo)).Ignore();
        }
    }

    private async Task PackAsync()
    {
        foreach (var attempt in _open.Keys.Except(_sealing.Keys).ToList())
        {
            _sealing[attempt] = WriteOutAsync(attempt);
        }

        foreach (var (attempt, sealing) in _sealing)
        {
            // One that fails is left behind, and its sender's count then shows the loss.
            await ((Task)sealing).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
            );
            if (sealing.IsCompletedSuccessfully)
            {
                _luggage.Attempts[attempt] = await sealing;
            }
        }
    }

    private void Adopt(Region region)
    {
        state.State.Region ??= region.ToString();
        _hasWritten = true;
    }

    /// <summary>Brings the state up to what this silo knows of the log. False if there is no such table.</summary>
    private bool CatchUp()
    {
        if (Log.Current is not { } table || table.Key != Table)
        {
            return false;
        }

        if (state.State is { Region: { } region } stored)
        {
            var files = table.Manifest.FilesOf(Region.Parse(region));
            (stored.Version, stored.Files, stored.Home) = (
                table.Version,
                [.. files.Select(file => file.Path)],
                Silos.NameOf(Silo)
            );
        }

        return true;
    }

    private async Task SaveAsync()
    {
        var reading = Log.RecentAsync(Table).AsTask();
        await ((Task)reading).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );
        if (CatchUp())
        {
            await state.TrySaveAsync(isEmpty: state.State is { Files: [], Unfinished: [] });
        }
    }
}
