using Microsoft.Extensions.Logging;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Placement;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>
/// Wakes the statistics grains when a silo starts, joins or dies, and now and then in case a wake-up was lost or another
/// Delta writer has committed. Each silo takes its share of the tables.
/// </summary>
internal sealed partial class Waker(
    IGrainFactory grains,
    TableCatalog catalog,
    Silos silos,
    ILocalSiloDetails self,
    ILogger<Waker> logger
) : ILifecycleParticipant<ISiloLifecycle>, IDisposable
{
    private static readonly TimeSpan Look = TimeSpan.FromMilliseconds(500);

    // Seconds after a change of membership. The first wake-up may reach a silo that has yet to hear of the change.
    private static readonly int[] Rounds = [0, 2, 10, 30];
    private const int RoundSeconds = 60;

    private readonly CancellationTokenSource _stop = new();

    public void Participate(ISiloLifecycle lifecycle) =>
        lifecycle.Subscribe<Waker>(
            ServiceLifecycleStage.Active,
            _ =>
            {
                Task.Run(() => RunAsync(_stop.Token), CancellationToken.None).Ignore();
                return Task.CompletedTask;
            },
            _ => _stop.CancelAsync()
        );

    public void Dispose() => _stop.Dispose();

    private async Task RunAsync(CancellationToken cancellationToken)
    {
        using var looks = new PeriodicTimer(Look);
        var (version, changed, round) = (silos.Version, Environment.TickCount64, 0);
        do
        {
            if (version != silos.Version)
            {
                (version, changed, round) = (silos.Version, Environment.TickCount64, 0);
            }

            if (
                Environment.TickCount64 - changed
                >= 1000L * (round < Rounds.Length ? Rounds[round] : RoundSeconds * (round - Rounds.Length + 1))
            )
            {
                round++;
                await TryAsync("the list of tables", () => WakeAllAsync(cancellationToken));
            }
        } while (await looks.WaitForNextTickAsync(cancellationToken));
    }

    private async Task WakeAllAsync(CancellationToken cancellationToken)
    {
        string[] active = [.. silos.Active.Select(Silos.NameOf)];
        foreach (
            var name in (await catalog.ListAsync(cancellationToken)).Where(name =>
                Silos.Draw(name, active) == Silos.NameOf(self.SiloAddress)
            )
        )
        {
            await TryAsync(name, async () =>
            {
                if (await catalog.FindAsync(name, cancellationToken) is { Refusal: null } table)
                {
                    await grains.Statistics(table.Key).WakeAsync(table.Version);
                }
            });
        }
    }

    private async Task TryAsync(string what, Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception error) when (!_stop.IsCancellationRequested)
        {
            LogUnreadable(error, what);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Maintenance could not read {What}, and will look again.")]
    private partial void LogUnreadable(Exception error, string what);
}
