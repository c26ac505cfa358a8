using Apache.Arrow;

namespace Orleans.Partitions;

public abstract partial class RowSource
{
    internal virtual RowSource Bind(Schema table, bool mergeSchema) => this;
}
