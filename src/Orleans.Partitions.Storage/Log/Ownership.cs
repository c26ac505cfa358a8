namespace Orleans.Partitions.Storage.Log;

/// <summary>Tells our tables from the other Delta tables, which can be read but are never written to.</summary>
internal static class Ownership
{
    extension(Snapshot table)
    {
        /// <summary>Whether Orleans.Partitions made the table or has adopted it.</summary>
        public bool IsOurs => table.Metadata.HasOurProperties || table.Metadata.IsAdopted;

        public void RequireOurs()
        {
            if (!table.IsOurs)
            {
                throw NotAdopted();
            }
        }
    }

    public static UnsupportedTableException NotAdopted() =>
        new(
            "This is a Delta table that Orleans.Partitions did not make, so it can only be read. "
                + "To write to it and keep its files in a size band, adopt it."
        );
}
