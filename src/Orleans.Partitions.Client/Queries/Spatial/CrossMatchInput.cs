using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>One of the two tables of a cross-match.</summary>
/// <param name="Table">The table that is read.</param>
/// <param name="Columns">The columns that give its rows' positions.</param>
/// <param name="Groups">Its files in a group for each task, with the space in which each group's rows lie.</param>
internal sealed record CrossMatchInput(
    QueryTable Table,
    SpatialColumnSet Columns,
    IReadOnlyList<(FileGroup Group, Extent Extent)> Groups
)
{
    public long Rows { get; } = Groups.Sum(entry => entry.Group.Rows);

    public long Bytes { get; } = Groups.Sum(entry => entry.Group.Bytes);

    public static CrossMatchInput Of(QueryTable table, SpatialColumnSet columns)
    {
        var extentOfFile = columns.ExtentReader(table.Schema);
        return new CrossMatchInput(table, columns, [.. table.TaskGroups().Select(group => (group, ExtentOf(group)))]);

        Extent ExtentOf(FileGroup group) => group.Files.Select(extentOfFile).Aggregate((all, one) => all.Union(one));
    }

    /// <summary>This input without the groups that are too far from the other table to have any match.</summary>
    public CrossMatchInput OnlyNear(CrossMatchInput other, double radius)
    {
        return new CrossMatchInput(Table, Columns, [.. Groups.Where(entry => IsNearOther(entry.Extent))]);

        bool IsNearOther(Extent extent) => other.Groups.Any(theirs => extent.DistanceTo(theirs.Extent) <= radius);
    }

    public FileScan Read(IEnumerable<DataFile> files) => Table.Scan(files, Table.AllColumns);

    /// <summary>A task that writes a copy of each of a group's rows to every bucket that the rule gives it.</summary>
    public QueryTask ShuffleTask(FileGroup group, ReplicationRule rule)
    {
        var copies = new Replicate(Read(group.Files), Columns, rule);
        return Table.Task(group.Owner, new ShuffleWrite(copies, new PrecomputedPartitioning(rule.BucketCount)));
    }

    /// <summary>Reads the copies in one bucket, without the column that held the bucket's number.</summary>
    public Project ReadBucket(ShuffleOutput shuffle, int bucket)
    {
        var sources = shuffle.BucketRows.ContainsKey(bucket) ? shuffle.Sources : [];
        var copies = new ShuffleRead(Replicate.WithBucket(Table.Schema), sources, bucket);
        return new Project(copies, Table.Schema, Table.AllColumns);
    }
}
