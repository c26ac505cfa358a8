using System.Globalization;
using Orleans.Metadata;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Placement;

namespace Orleans.Partitions.Server.Hosting;

/// <summary>
/// Tells the newest table format that every silo of the cluster can open. Each silo announces its own as a property of
/// the table grain. The first release announces none, and knows format 1.
/// </summary>
internal sealed class ClusterFormat(SiloMembership silos, IClusterManifestProvider manifests)
{
    private const string Property = "partitions.format";

    private static readonly GrainType TableGrain = GrainType.Create("partitions.table");

    // What a silo that has just joined announces takes a moment to arrive. Such waits are in real time.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    public async Task<int> FindAsync()
    {
        var started = TimeProvider.System.GetTimestamp();
        int?[] formats;
        while ((formats = [.. silos.Active.Select(FormatOf)]).Contains(null))
        {
            if (TimeProvider.System.GetElapsedTime(started) > Patience)
            {
                throw new AttemptLostException("A silo has not yet said which table formats it can open.");
            }

            await Task.Delay(Pause, TimeProvider.System);
        }

        return formats.Min() ?? TableFormat.Newest;
    }

    private int? FormatOf(SiloAddress silo)
    {
        if (!manifests.Current.Silos.TryGetValue(silo, out var manifest))
        {
            return null;
        }

        // A silo of the same cluster that hosts none of our grains opens no table.
        return manifest.Grains.TryGetValue(TableGrain, out var grain)
            ? int.Parse(grain.Properties.GetValueOrDefault(Property, "1"), CultureInfo.InvariantCulture)
            : TableFormat.Newest;
    }

    /// <summary>Announces this silo's format.</summary>
    internal sealed class Announcement : IGrainPropertiesProvider
    {
        public void Populate(Type grainClass, GrainType grainType, Dictionary<string, string> properties)
        {
            if (grainType == TableGrain)
            {
                properties[Property] = TableFormat.Newest.ToString(CultureInfo.InvariantCulture);
            }
        }
    }
}
