namespace Orleans.Partitions.Core.Arrow.Packing;

/// <summary>A budget that packed rows count against for as long as they exist.</summary>
internal interface IMemoryAccount
{
    void Release(long bytes);
}
