using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Changes.Restores;

/// <summary>
/// Checks that an earlier version's files can be read by a table's present columns. A column that has been
/// added reads as null, one that has been renamed or widened keeps its values, and one that has been dropped under
/// column mapping stays dropped.
/// </summary>
internal static class RestoredColumns
{
    /// <exception cref="TableConflictException">They cannot.</exception>
    public static void RequireFit(Snapshot earlier, Snapshot present)
    {
        if (Misfit(earlier.Metadata, present.Metadata) is { } misfit)
        {
            throw new TableConflictException(
                $"Version {earlier.Version} cannot be restored, because {misfit} since. "
                    + $"Read its rows with --version {earlier.Version}, and load them with --overwrite."
            );
        }
    }

    private static string? Misfit(TableMetadata earlier, TableMetadata present)
    {
        if (!PartitionNames(earlier.Schema).SequenceEqual(PartitionNames(present.Schema)))
        {
            return "the table's partition columns have changed";
        }

        return ColumnMisfit(earlier.Schema, present.Schema);
    }

    private static IEnumerable<string> PartitionNames(Schema schema) =>
        schema.PartitionColumns().Select(column => schema[column].PhysicalName());

    private static string? ColumnMisfit(Schema earlier, Schema present)
    {
        var names = earlier.AllFields().ToLookup(field => field.PhysicalName(), field => field.Name);
        var sharesNoColumn = !present.FieldsList.Any(field => names.Contains(field.PhysicalName()));
        if (sharesNoColumn)
        {
            return "all the table's columns have been replaced";
        }

        foreach (var pair in FieldPair.Of(ByPhysicalName(earlier), ByPhysicalName(present)))
        {
            var name = names[pair.Input.Name].FirstOrDefault(pair.Path);
            if (pair.Table is null && !present.HasColumnMapping())
            {
                return $"column '{name}' has been removed";
            }

            if (pair is { Table: { } now, HasParts: false } && !CanHold(now.DataType, pair.Input.DataType, present))
            {
                return $"column '{name}' has changed from {pair.Input.DataType.DeltaName()} "
                    + $"to {now.DataType.DeltaName()}";
            }
        }

        return null;
    }

    private static bool CanHold(IArrowType now, IArrowType before, Schema present) =>
        now.DeltaName() == before.DeltaName()
        || (Widening.IsLossless(before, now) && present.AllFields().Any(field => field.Storage().IsWidened));

    private static Schema ByPhysicalName(Schema schema) =>
        schema.MapFields(field => DeltaTypes.Field(field.PhysicalName(), field.DataType));
}
