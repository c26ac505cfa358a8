using Microsoft.Extensions.Logging;

namespace Orleans.Partitions;

/// <summary>The settings of a store inside this process.</summary>
public sealed class EmbeddedOptions : StoreOptions
{
    /// <summary>Refuses every write, takes no lock and runs no maintenance.</summary>
    public bool ReadOnly { get; set; }

    /// <summary>Sets up the silo's logging. There is none by default.</summary>
    public Action<ILoggingBuilder>? Logging { get; set; }
}
