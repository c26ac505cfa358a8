namespace Orleans.Partitions.Core.Partitioning.Time;

/// <summary>The length of a time bucket, from the shortest to the longest.</summary>
internal enum BucketUnit
{
    Hour,
    Day,
    Month,
    Year,
}
