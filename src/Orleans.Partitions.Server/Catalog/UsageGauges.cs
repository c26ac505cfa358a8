using System.Diagnostics.Metrics;
using Orleans.Partitions.Server.Placement;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>
/// Reports each table's <see cref="TableUsage"/> as metrics, from the one silo that polls the table. Collecting them
/// waits for nothing: it renews any estimate that is old, and a later collection shows the result.
/// </summary>
internal sealed class UsageGauges(TableCatalog catalog, SiloMembership silos, ILocalSiloDetails self)
    : ILifecycleParticipant<ISiloLifecycle>,
        IDisposable
{
    private readonly Meter _meter = new(Telemetry.Name);

    public void Participate(ISiloLifecycle lifecycle)
    {
        _meter.CreateObservableGauge("partitions.storage", Storage, "By", "Bytes stored, by kind.");
        _meter.CreateObservableGauge(
            "partitions.backlog",
            Backlog,
            "By",
            "Bytes that have yet to move to their partitions."
        );
        _meter.CreateObservableGauge(
            "partitions.write_amplification",
            WriteAmplification,
            unit: null,
            "Bytes of data files written for each byte appended."
        );
    }

    public void Dispose() => _meter.Dispose();

    private IEnumerable<Measurement<long>> Storage()
    {
        foreach (var (table, usage) in OwnTables())
        {
            yield return new(usage.LiveBytes, table, new("kind", "live"));
            yield return new(usage.ReplacedBytes, table, new("kind", "replaced"));
            yield return new(usage.LogBytes, table, new("kind", "log"));
        }
    }

    private IEnumerable<Measurement<long>> Backlog() =>
        OwnTables().Select(own => new Measurement<long>(own.Usage.PendingBytes, own.Table));

    private IEnumerable<Measurement<double>> WriteAmplification() =>
        OwnTables()
            .Where(own => own.Usage.WriteAmplification is not null)
            .Select(own => new Measurement<double>(own.Usage.WriteAmplification!.Value, own.Table));

    private IEnumerable<(KeyValuePair<string, object?> Table, TableUsage Usage)> OwnTables()
    {
        string[] active = [.. silos.Active.Select(SiloMembership.NameOf)];
        var ownName = SiloMembership.NameOf(self.SiloAddress);
        var names = catalog.KnownNames.Union(catalog.Usage.Names);
        foreach (var name in names.Where(name => SiloMembership.PickByHash(name, active) == ownName))
        {
            catalog.Usage.RefreshAsync(name).Ignore();
            if (catalog.Usage.Recent(name) is { } usage)
            {
                yield return (Telemetry.Table(name), usage);
            }
        }
    }
}
